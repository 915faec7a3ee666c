#include "solve/schemes.h"

#define EACH_SCHEME(DO)                                                                            \
    DO(scheme_adaptive)                                                                            \
    DO(scheme_weno5)                                                                               \
    DO(scheme_crank_nicolson)                                                                      \
    DO(scheme_ftcs)                                                                                \
    DO(scheme_eefdm)                                                                               \
    DO(scheme_fiefdm)                                                                              \
    DO(scheme_fisher_nsfd)                                                                         \
    DO(scheme_fisher_sfd)                                                                          \
    DO(scheme_huxley_nsfd1)                                                                        \
    DO(scheme_huxley_nsfd2)                                                                        \
    DO(scheme_huxley_zibaei)                                                                       \
    DO(scheme_b22_nsfd1)                                                                           \
    DO(scheme_b22_nsfd2)                                                                           \
    DO(scheme_b22_sfd)                                                                             \
    DO(scheme_fisher_exact_explicit)                                                               \
    DO(scheme_fisher_exact_implicit)                                                               \
    DO(scheme_b22_exact_explicit)                                                                  \
    DO(scheme_b22_exact_implicit)                                                                  \
    DO(scheme_adm)                                                                                 \
    DO(scheme_vim)

#define DECLARE(name) extern const scheme name;
#define LIST(name) &(name),

EACH_SCHEME(DECLARE)

const scheme *const schemes[] = {EACH_SCHEME(LIST) NULL};
