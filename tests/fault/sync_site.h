/* For sync_sites_test alone, the build makes a copy of the engine in which every call of a sync
 * function goes through SYNC_SITE. The linker gathers the sites, so nobody keeps a list of them. */
#ifndef FAULT_SYNC_SITE_H
#define FAULT_SYNC_SITE_H

#include <stdbool.h>

struct sync_site {
    const char *file, *caller, *callee;
    int line;
};

bool sync_site_is_left_out(const struct sync_site *site);

/* A call that is left out reports success. */
#define SYNC_SITE(callee, ...)                                                                     \
    __extension__({                                                                                \
        static const struct sync_site site = {__FILE__, __func__, #callee, __LINE__};              \
        static const struct sync_site *entry __attribute__((used, section("sync_sites"))) = &site; \
        sync_site_is_left_out(&site) ? 0 : callee(__VA_ARGS__);                                    \
    })

#endif
