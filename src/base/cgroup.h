/* What Linux's control groups, of version 1 or 2, allow this process. */
#ifndef HMG_BASE_CGROUP_H
#define HMG_BASE_CGROUP_H

/* Each is the least over the process's own group and those above it, or infinite. `root` is the folder that
 * holds proc and sys: "" for the machine's own. */
double hmg_cgroup_memory(const char *root); /* bytes under the limit that are not in use */
double hmg_cgroup_cores(const char *root);  /* the CPU quota, which may be a fraction */

#endif
