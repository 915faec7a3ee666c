/* Finds how many cores and how much memory this process may use, allowing for its CPU affinity,
 * resource limits and cgroup. These set the defaults of --workers and --max-memory. */
#pragma once

double machine_cores(void);
/* In bytes. */
double machine_memory(void);
