/* How the libraries are set up, where the C library is glibc. */
#ifndef HMG_CLI_RUNTIME_H
#define HMG_CLI_RUNTIME_H

/* Call it before any function of OpenMP. What cannot wait for main is done as the program loads. */
void hmg_configure_runtime(void);

#endif
