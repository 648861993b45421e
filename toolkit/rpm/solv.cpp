#include "toolkit/rpm/solv.hpp"

namespace strata {
namespace {

Dependencies dependencies_from(const Solvable& solvable, Offset list) {
    Dependencies dependencies;
    for (const Id* id = solvable.repo->idarraydata + list; list != 0 && *id != 0; ++id) {
        if (*id != SOLVABLE_PREREQMARKER && *id != SOLVABLE_FILEMARKER) {
            dependencies.push_back(dependency_from(solvable.repo->pool, *id));
        }
    }
    tidy(dependencies);
    return dependencies;
}

}  // namespace

PoolHandle make_rpm_pool() {
    PoolHandle pool(pool_create(), pool_free);
    pool_setdisttype(pool.get(), DISTTYPE_RPM);
    return pool;
}

Dependency dependency_from(Pool* pool, Id id) {
    if (!ISRELDEP(id)) {
        return {pool_id2str(pool, id)};
    }
    const Reldep& relation = *GETRELDEP(pool, id);
    if (relation.flags >= 8) {
        const std::string text = pool_dep2str(pool, id);
        // An rpm pool prints a rich dependency in rpm's syntax, brackets included.
        return {text.starts_with('(') ? text : "(" + text + ")"};
    }
    return {pool_id2str(pool, relation.name), static_cast<Comparison>(relation.flags), pool_id2str(pool, relation.evr)};
}

Package package_from(Pool* pool, Id solvable) {
    const Solvable& item = *pool_id2solvable(pool, solvable);
    return {.name = pool_id2str(pool, item.name),
            .version = pool_id2str(pool, item.evr),
            .arch = pool_id2str(pool, item.arch),
            .provides = dependencies_from(item, item.provides),
            .requirements = dependencies_from(item, item.dep_requires),
            .conflicts = dependencies_from(item, item.conflicts),
            .obsoletes = dependencies_from(item, item.obsoletes),
            .recommends = dependencies_from(item, item.recommends),
            .suggests = dependencies_from(item, item.suggests),
            .supplements = dependencies_from(item, item.supplements),
            .enhances = dependencies_from(item, item.enhances)};
}

}  // namespace strata
