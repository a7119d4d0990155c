/* What the operating system says of time and memory. */
#include "hmg/base.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

double hmg_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Copies the rest of the first line that starts with `key`. */
static bool read_field(const char *path, const char *key, char *value, size_t size)
{
    FILE *file = fopen(path, "r");
    if (!file)
        return false;
    char line[512];
    bool found = false;
    while (!found && fgets(line, sizeof line, file))
        found = strncmp(line, key, strlen(key)) == 0;
    fclose(file);
    if (found) {
        line[strcspn(line, "\n")] = '\0';
        snprintf(value, size, "%s", line + strlen(key));
    }
    return found;
}

static double read_number(const char *path, const char *key, double otherwise)
{
    char text[512];
    if (!read_field(path, key, text, sizeof text))
        return otherwise;
    char *end = NULL;
    const double number = strtod(text, &end);
    return end == text ? otherwise : number;
}

static double own_bytes(const char *key)
{
    return 1024 * read_number("/proc/self/status", key, 0);
}

hmg_offset hmg_peak_memory(void)
{
    /* getrusage also counts the process that this one was forked from, so it is the second choice. */
    const double peak = own_bytes("VmHWM:");
    struct rusage usage;
    if (peak > 0 || getrusage(RUSAGE_SELF, &usage) != 0)
        return (hmg_offset)peak;
    return (hmg_offset)usage.ru_maxrss * 1024;
}

static double machine_room(void)
{
    const double physical = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    return 1024 * (read_number("/proc/meminfo", "MemAvailable:", physical / 1024) +
                   read_number("/proc/meminfo", "SwapFree:", 0));
}

/* The tightest limit on the way from this process's control group to the root. */
static double control_group_limit(void)
{
    double limit = read_number("/sys/fs/cgroup/memory/memory.limit_in_bytes", "", INFINITY);
    char group[512];
    if (!read_field("/proc/self/cgroup", "0::", group, sizeof group))
        return limit;
    for (;;) {
        char path[600];
        snprintf(path, sizeof path, "/sys/fs/cgroup%s/memory.max", group);
        limit = fmin(limit, read_number(path, "", INFINITY));
        char *slash = strrchr(group, '/');
        if (!slash)
            return limit;
        *slash = '\0';
    }
}

static double resource_limit(int resource)
{
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return INFINITY;
    return (double)limit.rlim_cur;
}

double hmg_memory_available(const char **limit)
{
    const struct {
        const char *name;
        double room;
    } bounds[] = {
        {"the machine's memory", machine_room()},
        {"the control group's memory limit", control_group_limit() - own_bytes("VmRSS:")},
        {"ulimit -v", resource_limit(RLIMIT_AS) - own_bytes("VmSize:")},
        {"ulimit -d", resource_limit(RLIMIT_DATA) - own_bytes("VmData:")},
    };
    int tightest = 0;
    for (int i = 1; i < HMG_LENGTH(bounds); i++)
        if (bounds[i].room < bounds[tightest].room)
            tightest = i;
    if (limit)
        *limit = bounds[tightest].name;
    return fmax(bounds[tightest].room, 0);
}
