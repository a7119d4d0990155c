/* Makes failures outside hmg's own code end as its own do: with exit code 3 and a message. */
#ifndef HMG_CLI_GUARD_H
#define HMG_CLI_GUARD_H

/* The first and the last thing that main does. */
void hmg_guard_process(void);
void hmg_allow_exit(void);

#endif
