/* Numbers in the small files through which Linux describes itself. */
#ifndef HMG_BASE_SYSTEM_FILE_H
#define HMG_BASE_SYSTEM_FILE_H

/* Copies up to `most` numbers from the rest of the first line of folder/name that starts with `key`. The
 * others keep their values, and so do all if the file or the line is missing. */
void hmg_system_numbers(const char *folder, const char *name, const char *key, int most, double *numbers);

static inline double hmg_system_number(const char *folder, const char *name, const char *key,
                                       double otherwise)
{
    hmg_system_numbers(folder, name, key, 1, &otherwise);
    return otherwise;
}

#endif
