/* Control groups. Version 1 has a tree of folders for each controller, and version 2 one tree for all. A
 * machine may have both. /proc/self/cgroup names the process's group in each tree, and /proc/self/mountinfo
 * says where the tree is, or the branch of it that a container sees. */
#include "cgroup.h"

#include "hmg/base.h"
#include "system_file.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* ---- Finding a group's folder ---- */

typedef struct {
    const char *root;
    const char *controller; /* "" for version 2 */
    char group[PATH_MAX];   /* its path from the top of the tree */
    char folder[PATH_MAX];
    int mount_length; /* the part of `folder` that is the mount point */
} place;

/* Whether a list with commas has the word. An empty list has the empty word. */
static bool lists(char *list, const char *word)
{
    while (list)
        if (strcmp(strsep(&list, ","), word) == 0)
            return true;
    return false;
}

/* "4:cpu,cpuacct:/jobs/7", or "0::/jobs/7". */
static bool take_group(char *line, place *it)
{
    strsep(&line, ":");
    char *controllers = strsep(&line, ":");
    return line && lists(controllers, it->controller) && snprintf(it->group, PATH_MAX, "%s", line) < PATH_MAX;
}

/* The kernel writes a space in a path as \040. */
static const char *unescape(char *path)
{
    for (char *at = strchr(path, '\\'); at && strspn(at + 1, "01234567") >= 3; at = strchr(at + 1, '\\')) {
        *at = (char)(64 * (at[1] - '0') + 8 * (at[2] - '0') + (at[3] - '0'));
        memmove(at + 1, at + 4, strlen(at + 4) + 1);
    }
    return path;
}

/* Sets the folder, if the branch that is mounted at `point` holds the group. */
static bool enter_mount(const char *branch, const char *point, place *it)
{
    const size_t length = strcmp(branch, "/") == 0 ? 0 : strlen(branch);
    if (strncmp(it->group, branch, length) != 0)
        return false;
    const char *rest = it->group + length;
    if ((rest[0] && rest[0] != '/') || strncmp(rest, "/..", 3) == 0)
        return false;
    it->mount_length = snprintf(it->folder, PATH_MAX, "%s%s", it->root, point);
    return access(it->folder, F_OK) == 0 &&
           snprintf(it->folder, PATH_MAX, "%s%s%s", it->root, point, rest) < PATH_MAX;
}

/* "40 36 0:36 BRANCH POINT rw,relatime shared:9 - cgroup SOURCE rw,memory" */
static bool take_mount(char *line, place *it)
{
    const char *type = it->controller[0] ? " - cgroup " : " - cgroup2 ";
    if (!strstr(line, type) || (it->controller[0] && !lists(strrchr(line, ' ') + 1, it->controller)))
        return false;
    char *fields[5];
    for (int i = 0; i < HMG_LENGTH(fields); i++)
        fields[i] = strsep(&line, " ");
    return line && enter_mount(unescape(fields[3]), unescape(fields[4]), it);
}

/* Offers the lines of a file in /proc/self until one is taken. */
static bool find_line(const char *name, bool (*take)(char *line, place *it), place *it)
{
    char path[PATH_MAX], *line = NULL;
    snprintf(path, sizeof path, "%s/proc/self/%s", it->root, name);
    FILE *file = fopen(path, "r");
    if (!file)
        return false;
    bool found = false;
    for (size_t capacity = 0; !found && getline(&line, &capacity, file) > 0;) {
        line[strcspn(line, "\n")] = '\0';
        found = take(line, it);
    }
    free(line);
    fclose(file);
    return found;
}

/* The least that `allowance` gives on the way up from the process's group. */
static double tightest(const char *root, const char *controller,
                       double (*allowance)(const char *folder, bool is_own))
{
    place it = {.root = root, .controller = controller};
    char usual[64];
    snprintf(usual, sizeof usual, "/sys/fs/cgroup/%s", controller);
    if (!find_line("cgroup", take_group, &it) ||
        !(find_line("mountinfo", take_mount, &it) || enter_mount("/", usual, &it)))
        return INFINITY;
    double least = allowance(it.folder, true);
    for (char *slash; (slash = strrchr(it.folder + it.mount_length, '/'));) {
        *slash = '\0';
        least = fmin(least, allowance(it.folder, false));
    }
    return least;
}

/* ---- Memory. A group is charged for the files that it has cached, but gives them up when it must. ---- */

static double statistic(const char *folder, const char *key)
{
    return hmg_system_number(folder, "memory.stat", key, 0);
}

static double memory_v1(const char *folder, bool is_own)
{
    const double none = 0x1p62; /* "no limit" is written as a number near 2^63 */
    double limit = hmg_system_number(folder, "memory.limit_in_bytes", "", none);
    if (is_own) /* this one knows of the groups that a container does not see */
        limit = fmin(limit, hmg_system_number(folder, "memory.stat", "hierarchical_memory_limit ", none));
    if (limit >= none || (!is_own && hmg_system_number(folder, "memory.use_hierarchy", "", 1) == 0))
        return INFINITY;
    const double cache = statistic(folder, "total_active_file ") + statistic(folder, "total_inactive_file ");
    return limit - fmax(hmg_system_number(folder, "memory.usage_in_bytes", "", 0) - cache, 0);
}

static double memory_v2(const char *folder, bool is_own)
{
    (void)is_own;
    const double limit = hmg_system_number(folder, "memory.max", "", INFINITY);
    if (isinf(limit))
        return INFINITY;
    const double cache = statistic(folder, "active_file ") + statistic(folder, "inactive_file ") +
                         statistic(folder, "slab_reclaimable ");
    return limit - fmax(hmg_system_number(folder, "memory.current", "", 0) - cache, 0);
}

double hmg_cgroup_memory(const char *root)
{
    return fmax(fmin(tightest(root, "memory", memory_v1), tightest(root, "", memory_v2)), 0);
}

/* ---- CPU time: so many microseconds in each period ---- */

static double cores_v1(const char *folder, bool is_own)
{
    (void)is_own;
    const double quota = hmg_system_number(folder, "cpu.cfs_quota_us", "", -1);
    return quota > 0 ? quota / hmg_system_number(folder, "cpu.cfs_period_us", "", 1e5) : INFINITY;
}

static double cores_v2(const char *folder, bool is_own)
{
    (void)is_own;
    double quota_and_period[2] = {INFINITY, 1e5};
    hmg_system_numbers(folder, "cpu.max", "", 2, quota_and_period);
    return quota_and_period[0] / quota_and_period[1];
}

double hmg_cgroup_cores(const char *root)
{
    return fmin(tightest(root, "cpu", cores_v1), tightest(root, "", cores_v2));
}
