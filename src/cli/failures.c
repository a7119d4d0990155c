/* The ways in which the system and the libraries would end the process by themselves. */
#include "failures.h"

#include "hmg/base.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Tells a library's exit from main's. It is static because an exit handler takes no context, and cannot be
 * withdrawn. */
static bool is_running;

/* A failed write must come back as an error, not as a signal. And a closed standard stream must stay
 * unwritable: the next file to be opened would take its number, and receive what was meant for it. */
static void catch_failed_writes(void)
{
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
        if (fcntl(stream, F_GETFD) < 0 && open("/dev/null", O_RDONLY) < 0)
            return;
}

static void on_failed_new(void)
{
    fputs("hmg: error: out of memory while compiling a formula; raise the memory limit\n", stderr);
    _exit(HMG_SYSTEM_FAILURE);
}

/* muparser is C++, and lets a failed allocation abort the process. This calls std::set_new_handler. */
static void catch_failed_new(void)
{
    typedef void (*handler)(void);
    void *symbol = dlsym(RTLD_DEFAULT, "_ZSt15set_new_handlerPFvvE");
    handler (*set_new_handler)(handler) = NULL;
    memcpy(&set_new_handler, &symbol, sizeof set_new_handler);
    if (set_new_handler)
        set_new_handler(on_failed_new);
}

/* Without memory or threads, OpenMP exits with 1, which a script would read as "not converged". */
static void on_early_exit(void)
{
    if (!is_running)
        return;
    fputs("hmg: error: a library gave up, out of memory or threads; raise the limits or lower -threads\n",
          stderr);
    _exit(HMG_SYSTEM_FAILURE);
}

void hmg_catch_failures(void)
{
    catch_failed_writes();
    catch_failed_new();
    is_running = true;
    atexit(on_early_exit);
}

void hmg_allow_exit(void)
{
    is_running = false;
}
