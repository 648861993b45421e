#include "toolkit/root/privileges.hpp"

#include <linux/capability.h>
#include <seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <bit>
#include <memory>

namespace strata {
namespace {

void keep_capabilities(uint32_t kept) {
    __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
    std::array<__user_cap_data_struct, 2> sets{{{kept, kept, 0}, {}}};
    if (::syscall(SYS_capset, &header, sets.data()) != 0) {
        throw system_error("drop capabilities");
    }
}

class CallFilter {
public:
    CallFilter() {
        // Programs of another word size run unfiltered, and no build is slowed by the guard against speculation.
        check(::seccomp_attr_set(filter_.get(), SCMP_FLTATR_ACT_BADARCH, SCMP_ACT_ALLOW));
        check(::seccomp_attr_set(filter_.get(), SCMP_FLTATR_CTL_SSB, 1));
    }

    /// Error number 0 is success.
    void skip(const char* call, std::optional<scmp_arg_cmp> condition = std::nullopt) {
        check(::seccomp_rule_add_array(filter_.get(), SCMP_ACT_ERRNO(0), ::seccomp_syscall_resolve_name(call),
                                       condition ? 1 : 0, condition ? &*condition : nullptr));
    }

    /// A rule can test an argument only once, so each high bit has its own. The top bit is that of -1, "unchanged".
    void skip_for_unmapped_id(const char* call, unsigned argument) {
        constexpr uint64_t top_bit = 1U << 31;
        for (uint64_t bit = std::bit_ceil(highest_mapped_id); bit < top_bit; bit <<= 1) {
            skip(call, scmp_arg_cmp{argument, SCMP_CMP_MASKED_EQ, bit | top_bit, bit});
        }
    }

    void load() { check(::seccomp_load(filter_.get())); }

private:
    static void check(int result) {
        if (result != 0) {
            errno = -result;
            throw system_error("install a system call filter");
        }
    }

    std::unique_ptr<void, void (*)(void*)> filter_{::seccomp_init(SCMP_ACT_ALLOW), ::seccomp_release};
};

}  // namespace

void drop_capabilities() {
    uint32_t kept = 0;
    for (const int capability : {CAP_CHOWN, CAP_DAC_OVERRIDE, CAP_FOWNER, CAP_FSETID, CAP_KILL, CAP_SETGID, CAP_SETUID,
                                 CAP_NET_BIND_SERVICE, CAP_SYS_CHROOT, CAP_SETFCAP}) {
        kept |= 1U << capability;
    }
    for (int capability = 0; ::prctl(PR_CAPBSET_READ, capability) >= 0; ++capability) {
        if ((capability >= 32 || (kept & (1U << capability)) == 0) && ::prctl(PR_CAPBSET_DROP, capability) != 0) {
            throw system_error("drop a capability");
        }
    }
    keep_capabilities(kept);
}

void become_ordinary(const Account& account) {
    // glibc's wrappers would wait for threads that this copy of the process does not have.
    if (::syscall(SYS_setresgid, account.group_id, account.group_id, account.group_id) != 0 ||
        ::syscall(SYS_setresuid, account.user_id, account.user_id, account.user_id) != 0) {
        throw system_error("become the user " + account.name);
    }
    keep_capabilities(0);
}

void filter_system_calls(FakedOwners faked) {
    CallFilter filter;
    for (const char* call : {"fsync", "fdatasync", "sync", "syncfs"}) {
        filter.skip(call);
    }
    for (const auto& [call, user_argument] :
         {std::pair{"chown", 1U}, std::pair{"lchown", 1U}, std::pair{"fchown", 1U}, std::pair{"fchownat", 2U}}) {
        if (faked == FakedOwners::all) {
            filter.skip(call);
        } else if (faked == FakedOwners::unmapped) {
            filter.skip_for_unmapped_id(call, user_argument);
            filter.skip_for_unmapped_id(call, user_argument + 1);
        }
    }
    filter.load();
}

}  // namespace strata
