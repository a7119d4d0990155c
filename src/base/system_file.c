/* Numbers in the small files through which Linux describes itself. */
#include "system_file.h"

#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void hmg_system_numbers(const char *folder, const char *name, const char *key, int most, double *numbers)
{
    char path[PATH_MAX], line[512];
    FILE *file = snprintf(path, sizeof path, "%s/%s", folder, name) < PATH_MAX ? fopen(path, "r") : NULL;
    if (!file)
        return;
    bool found = false;
    while (!found && fgets(line, sizeof line, file))
        found = strncmp(line, key, strlen(key)) == 0;
    fclose(file);

    char *end = line + strlen(key);
    for (int i = 0; found && i < most; i++) {
        const char *start = end;
        const double number = strtod(start, &end);
        if (end != start)
            numbers[i] = number;
    }
}
