/* Makes failures outside hmg's own code end as its own do: with exit code 3 and a message. */
#ifndef HMG_CLI_FAILURES_H
#define HMG_CLI_FAILURES_H

/* The first and the last thing that main does. */
void hmg_catch_failures(void);
void hmg_allow_exit(void);

#endif
