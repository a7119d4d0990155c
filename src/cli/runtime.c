/* Settings for the libraries. OpenMP and BLAS take theirs only from the environment, as they are loaded.
 *
 * Left alone, a waiting OpenMP thread spins for milliseconds. Where several runs share the cores, as in a
 * batch script, it spins on the core that the thread it waits for needs, and a run takes ten times as long.
 * On an idle machine it does pay to spin, as a core that has gone to sleep can be slow to wake.
 * So the program starts itself again, once, before the libraries wake. A user's own settings stand.
 *
 * OpenBLAS prepares a thread for each core that hmg never uses, and hangs if a ulimit denies one its buffer.
 * That is forestalled with or without a restart. The variable serves the builds that hide their state. */
#include "runtime.h"

#ifdef __GLIBC__

#include <fcntl.h>
#include <limits.h>
#include <malloc.h>
#include <string.h>
#include <sys/auxv.h>
#include <unistd.h>

static void before_blas(int argc, char **argv, char **environment)
{
    (void)argc, (void)argv, (void)environment;
    hmg_blas_forestall_threads();
}

__attribute__((used, section(".preinit_array"))) static void (*const at_load)(int, char **,
                                                                              char **) = before_blas;

static bool is_set(char **environment, const char *setting)
{
    const size_t length = strcspn(setting, "=") + 1;
    for (; *environment; environment++)
        if (strncmp(*environment, setting, length) == 0)
            return true;
    return false;
}

/* Whether this is the only thread that is ready to run. One of the kernel's own may be passing through. */
static bool is_alone(void)
{
    for (int trial = 0; trial < 4; trial++) {
        char text[128] = "";
        const int file = open("/proc/loadavg", O_RDONLY | O_CLOEXEC);
        if (file < 0)
            return false;
        const bool is_read = read(file, text, sizeof text - 1) > 0;
        close(file);
        if (is_read && strstr(text, " 1/"))
            return true;
        usleep(200);
    }
    return false;
}

/* Valgrind and the like would lose the program. Started by hand through the loader, it has no path of its
 * own. */
static bool can_restart(char **environment)
{
    return !is_set(environment, "LD_PRELOAD=") && getauxval(AT_BASE) != 0;
}

void hmg_restart_with_settings(int argc, char **argv, char **environment)
{
    enum { MOST_VARIABLES = 4096 };
    static char *const blas = "OPENBLAS_NUM_THREADS=1";
    char *const waiting[] = {is_alone() ? "GOMP_SPINCOUNT=100000" : "GOMP_SPINCOUNT=2000", "KMP_BLOCKTIME=1"};
    char *settings[MOST_VARIABLES + HMG_LENGTH(waiting) + 2], path[PATH_MAX];
    int inherited = 0;
    for (; environment[inherited] && inherited < MOST_VARIABLES; inherited++)
        settings[inherited] = environment[inherited];

    int count = inherited;
    if (!is_set(environment, blas))
        settings[count++] = blas;
    for (int i = 0; i < HMG_LENGTH(waiting); i++)
        if (!is_set(environment, waiting[i]) && !is_set(environment, "OMP_WAIT_POLICY="))
            settings[count++] = waiting[i];
    settings[count] = NULL;
    if (argc == 0 || count == inherited || environment[inherited] || !can_restart(environment))
        return;

    const ssize_t length = readlink("/proc/self/exe", path, sizeof path - 1);
    if (length <= 0)
        return;
    path[length] = '\0';
    execve(path, argv, settings); /* if that fails, the run goes on as it is */
}

/* New small pages are slow to come by, so the heap keeps those that one stage frees for the next. */
void hmg_keep_heap_pages(void)
{
    mallopt(M_MMAP_THRESHOLD, 16 << 20);
    mallopt(M_TRIM_THRESHOLD, 128 << 20);
}

#endif
