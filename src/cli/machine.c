#include "cli/machine.h"

#include <limits.h>
#include <math.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

/* Reads a cgroup limit: the file's first number, divided by the second if there is one (cpu.max
 * holds a quota and a period). Returns infinity if the file is missing or holds "max" or -1. */
static double read_limit(const char *group, const char *name) {
    char path[PATH_MAX + 64], line[64] = "", *rest;
    snprintf(path, sizeof path, "/sys/fs/cgroup%s/%s", group, name);
    FILE *file = fopen(path, "re");
    bool read = file && fgets(line, sizeof line, file);
    if (file)
        fclose(file);
    double limit = strtod(line, &rest), period = strtod(rest, NULL);
    return read && limit > 0 ? limit / (period > 0 ? period : 1) : INFINITY;
}

/* The tightest limit on this process's version 2 cgroup and those above it. */
static double group_limit(const char *name) {
    char line[PATH_MAX], group[PATH_MAX] = "";
    FILE *groups = fopen("/proc/self/cgroup", "re");
    while (groups && fgets(line, sizeof line, groups))
        if (strncmp(line, "0::", 3) == 0)
            snprintf(group, sizeof group, "%.*s", (int)strcspn(line + 3, "\n"), line + 3);
    if (groups)
        fclose(groups);
    double limit = read_limit(group, name);
    for (char *slash; (slash = strrchr(group, '/')) != NULL;) {
        *slash = '\0';
        limit = fmin(limit, read_limit(group, name));
    }
    return limit;
}

double machine_cores(void) {
    cpu_set_t allowed;
    double cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                       ? CPU_COUNT(&allowed)
                       : (double)sysconf(_SC_NPROCESSORS_ONLN);
    double version_1 =
        read_limit("/cpu", "cpu.cfs_quota_us") / read_limit("/cpu", "cpu.cfs_period_us");
    return fmax(1, ceil(fmin(cores, fmin(group_limit("cpu.max"), version_1))));
}

double machine_memory(void) {
    double bytes = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    struct rlimit space, data;
    if (getrlimit(RLIMIT_AS, &space) == 0 && getrlimit(RLIMIT_DATA, &data) == 0)
        bytes = fmin(bytes, fmin((double)space.rlim_cur, (double)data.rlim_cur));
    return fmin(bytes,
                fmin(group_limit("memory.max"), read_limit("/memory", "memory.limit_in_bytes")));
}
