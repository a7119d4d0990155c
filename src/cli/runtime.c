/* hmg's defaults for OpenMP, BLAS and the heap. A user's own settings stand.
 *
 * Left alone, a waiting OpenMP thread spins for milliseconds. Where several runs share the cores, as in a
 * batch script, it spins on the core that the thread it waits for needs, and a run takes ten times as long.
 * A few hundred spins keep such runs near their fair share; with 2000, short ones take 1.4 times that.
 *
 * OpenBLAS prepares a thread for each core that hmg never uses, and hangs if a ulimit denies one its buffer.
 * hmg_blas_forestall_threads prevents that. Its variable serves the builds that hide their state. */
#include "runtime.h"

#include "hmg/base.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#ifdef __GLIBC__

#include <malloc.h>

static char *users_value(const char *name)
{
    const size_t length = strlen(name);
    for (char **entry = environ; entry && *entry; entry++)
        if (strncmp(*entry, name, length) == 0 && (*entry)[length] == '=')
            return *entry + length + 1;
    return NULL;
}

/* Takes the place of the C library's in the whole process. libgomp has no call that sets its spin count, and
 * reads it before the program's own constructors run. A setenv from .preinit_array is too early, as glibc
 * then sets `environ` afresh. */
__attribute__((used, visibility("default"))) char *getenv(const char *name)
{
    char *value = users_value(name);
    if (value)
        return value;
    if (strcmp(name, "GOMP_SPINCOUNT") == 0 && !users_value("OMP_WAIT_POLICY"))
        return "300";
    if (strcmp(name, "OPENBLAS_NUM_THREADS") == 0)
        return "1";
    return NULL;
}

static void before_libraries(int argc, char **argv, char **environment)
{
    (void)argc, (void)argv, (void)environment;
    hmg_blas_forestall_threads();
}

__attribute__((used, section(".preinit_array"))) static void (*const at_load)(int, char **,
                                                                              char **) = before_libraries;

void hmg_configure_runtime(void)
{
    /* clang's OpenMP reads the environment at its first call. */
    if (!users_value("OMP_WAIT_POLICY"))
        setenv("KMP_BLOCKTIME", "0", 0);

    /* New small pages are slow to come by, so the heap keeps those that one stage frees for the next. */
    mallopt(M_MMAP_THRESHOLD, 16 << 20);
    mallopt(M_TOP_PAD, 16 << 20); /* so that it grows by whole huge pages */
    mallopt(M_TRIM_THRESHOLD, 128 << 20);
}

#else

void hmg_configure_runtime(void)
{
}

#endif
