/* How much of the machine this process may use, limits of its cgroup included. */
#pragma once

double machine_cores(void);
/* In bytes. */
double machine_memory(void);
