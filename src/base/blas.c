/* Keeps BLAS on the thread that calls it. Which BLAS it is, is known only once it has been loaded.
 *
 * OpenBLAS comes in three builds: with threads of its own, with OpenMP's, and with none. Each needs a large
 * buffer for every call in progress, and tries for ever where a ulimit denies it one. */
#include "blas.h"

#include "hmg/base.h"
#include "openmp.h"

#include <dlfcn.h>
#include <limits.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

/* There is one BLAS in a process, so this belongs to the process too. */
static struct {
    bool takes_turns; /* the build without threads may give two callers the same buffer */
    pthread_mutex_t turn;
    int buffers; /* that have been claimed */
} blas = {.turn = PTHREAD_MUTEX_INITIALIZER};

/* Sets a pointer to a function, which ISO C does not let a cast do. False if no library has the name. */
static bool find_function(const char *name, void *pointer)
{
    void *symbol = dlsym(RTLD_DEFAULT, name);
    memcpy(pointer, &symbol, sizeof symbol);
    return symbol != NULL;
}

/* As it starts, OpenBLAS makes a buffer for each core, and perhaps a thread, unless these say that it has. */
void hmg_blas_forestall_threads(void)
{
    int *wanted = dlsym(RTLD_DEFAULT, "blas_cpu_number"), *made = dlsym(RTLD_DEFAULT, "blas_num_threads");
    int *is_ready = dlsym(RTLD_DEFAULT, "blas_server_avail");
    if (wanted && made && is_ready && !*is_ready)
        *wanted = *made = *is_ready = 1;
}

const char *hmg_openblas_configuration(void)
{
    const char *(*configuration)(void) = NULL;
    return find_function("openblas_get_config", &configuration) ? configuration() : NULL;
}

/* OpenMP's own setter is for a BLAS that has OpenMP in a build of hmg that has none. */
int hmg_blas_start(void)
{
    static const char *const setters[] = {"openblas_set_num_threads", "MKL_Set_Num_Threads",
                                          "flexiblas_set_num_threads", "omp_set_num_threads"};
    int (*get_threads)(void) = NULL;
    void (*set_threads)(int) = NULL;
    /* To set what is set already would cost a buffer. */
    const bool is_held = find_function("openblas_get_num_threads", &get_threads) && get_threads() == 1;
    for (int i = is_held ? 1 : 0; i < HMG_LENGTH(setters); i++)
        if (find_function(setters[i], &set_threads))
            set_threads(1);

    const char *configuration = hmg_openblas_configuration(), *key = "MAX_THREADS=";
    blas.takes_turns = configuration && strstr(configuration, "SINGLE_THREADED");
    const char *most = configuration ? strstr(configuration, key) : NULL;
    return most ? (int)strtol(most + strlen(key), NULL, 10) : INT_MAX;
}

/* The OpenMP build forgets its own setting, and takes as many threads as a parallel region would get. */
int hmg_blas_enter(void)
{
    if (blas.takes_turns)
        pthread_mutex_lock(&blas.turn);
    const int threads = omp_get_max_threads();
    omp_set_num_threads(1);
    return threads;
}

void hmg_blas_leave(int threads)
{
    omp_set_num_threads(threads);
    if (blas.takes_turns)
        pthread_mutex_unlock(&blas.turn);
}

/* All threads hold one at the same time. OpenBLAS keeps those that it gets back. */
void hmg_blas_claim_buffers(void)
{
    void *(*take)(int) = NULL;
    void (*give_back)(void *) = NULL;
    if (!find_function("blas_memory_alloc", &take) || !find_function("blas_memory_free", &give_back))
        return;
    blas.buffers = 0;
#pragma omp parallel
    {
        void *buffer = NULL;
#pragma omp barrier
#pragma omp critical(hmg_blas_buffers)
        if (hmg_address_space_available(NULL) > HMG_BLAS_BUFFER) {
            buffer = take(0);
            blas.buffers++;
        }
#pragma omp barrier
#pragma omp critical(hmg_blas_buffers)
        if (buffer)
            give_back(buffer);
    }
}

double hmg_blas_unclaimed_bytes(void)
{
    return (double)HMG_BLAS_BUFFER * HMG_MAX(hmg_thread_count() - blas.buffers, 0);
}
