#include "toolkit/sandbox/privileges.hpp"

#include <linux/audit.h>
#include <linux/capability.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <vector>

#include "toolkit/base/error.hpp"

namespace strata {
namespace {

#if defined(__x86_64__)
constexpr uint32_t native_arch = AUDIT_ARCH_X86_64;
#elif defined(__aarch64__)
constexpr uint32_t native_arch = AUDIT_ARCH_AARCH64;
#elif defined(__powerpc64__)
constexpr uint32_t native_arch = AUDIT_ARCH_PPC64LE;
#elif defined(__riscv)
constexpr uint32_t native_arch = AUDIT_ARCH_RISCV64;
#else
#error "Name this architecture's AUDIT_ARCH value here."
#endif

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
    __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
    std::array<__user_cap_data_struct, 2> sets{{{kept, kept, 0}, {}}};
    if (::syscall(SYS_capset, &header, sets.data()) != 0) {
        throw system_error("drop capabilities");
    }
}

void skip_owner_changes_and_syncs() {
    std::vector<uint32_t> skipped{SYS_fchown, SYS_fchownat, SYS_fsync, SYS_fdatasync, SYS_sync, SYS_syncfs};
#ifdef SYS_chown
    skipped.insert(skipped.end(), {SYS_chown, SYS_lchown});
#endif
    auto remaining = static_cast<uint8_t>(skipped.size());
    std::vector<sock_filter> program{{BPF_LD | BPF_W | BPF_ABS, 0, 0, offsetof(seccomp_data, arch)},
                                     {BPF_JMP | BPF_JEQ, 0, static_cast<uint8_t>(remaining + 1), native_arch},
                                     {BPF_LD | BPF_W | BPF_ABS, 0, 0, offsetof(seccomp_data, nr)}};
    for (const uint32_t call : skipped) {
        program.push_back({BPF_JMP | BPF_JEQ, remaining--, 0, call});
    }
    program.push_back({BPF_RET, 0, 0, SECCOMP_RET_ALLOW});
    // Error number 0 is success.
    program.push_back({BPF_RET, 0, 0, SECCOMP_RET_ERRNO});
    const sock_fprog filter{static_cast<unsigned short>(program.size()), program.data()};
    if (::prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0 ||
        ::syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_SPEC_ALLOW, &filter) != 0) {
        throw system_error("install a system call filter");
    }
}

}  // namespace

void drop_privileges() {
    drop_capabilities();
    skip_owner_changes_and_syncs();
}

}  // namespace strata
