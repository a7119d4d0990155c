/* How the libraries are set up, where the C library is glibc. */
#ifndef HMG_CLI_RUNTIME_H
#define HMG_CLI_RUNTIME_H

#include "hmg/base.h"

/* For the program's .preinit_array, where glibc passes main's arguments. Returns unless it restarts. */
void hmg_restart_with_settings(int argc, char **argv, char **environment);

void hmg_keep_heap_pages(void);

#endif
