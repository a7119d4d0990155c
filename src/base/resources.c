/* What the operating system says of time and memory. */
#include "hmg/base.h"

#include "cgroup.h"
#include "system_file.h"

#include <math.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

double hmg_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static double own_bytes(const char *key)
{
    return 1024 * hmg_system_number("/proc/self", "status", key, 0);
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
    return 1024 * (hmg_system_number("/proc", "meminfo", "MemAvailable:", physical / 1024) +
                   hmg_system_number("/proc", "meminfo", "SwapFree:", 0));
}

/* What a ulimit leaves, given the line of /proc/self/status that counts against it. */
static double resource_room(int resource, const char *key)
{
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return INFINITY;
    return (double)limit.rlim_cur - own_bytes(key);
}

typedef struct {
    const char *name;
    double room;
} bound;

static double tightest(int count, const bound *bounds, const char **limit)
{
    int least = 0;
    for (int i = 1; i < count; i++)
        if (bounds[i].room < bounds[least].room)
            least = i;
    if (limit)
        *limit = bounds[least].name;
    return fmax(bounds[least].room, 0);
}

double hmg_address_space_available(const char **limit)
{
    const bound bounds[] = {
        {"ulimit -v", resource_room(RLIMIT_AS, "VmSize:")},
        {"ulimit -d", resource_room(RLIMIT_DATA, "VmData:")},
    };
    return tightest(HMG_LENGTH(bounds), bounds, limit);
}

double hmg_shared_memory_available(const char **limit)
{
    const bound bounds[] = {
        {"the machine's memory", machine_room()},
        {"the control group's memory limit", hmg_cgroup_memory("")},
    };
    return tightest(HMG_LENGTH(bounds), bounds, limit);
}

double hmg_memory_available(const char **limit)
{
    bound bounds[2];
    bounds[0].room = hmg_shared_memory_available(&bounds[0].name);
    bounds[1].room = hmg_address_space_available(&bounds[1].name);
    return tightest(HMG_LENGTH(bounds), bounds, limit);
}
