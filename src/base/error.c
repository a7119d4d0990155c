/* Failures with their messages. */
#include "hmg/base.h"

#include <stdarg.h>
#include <string.h>

void hmg_error_set(hmg_error *error, hmg_status status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    error->status = status;
    error->cause = HMG_CAUSE_OTHER;
}

void hmg_error_prefix(hmg_error *error, const char *format, ...)
{
    char cause[sizeof error->message];
    memcpy(cause, error->message, sizeof cause);

    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);

    const size_t used = strlen(error->message);
    const size_t kept = strnlen(cause, sizeof cause - 1 - used);
    memcpy(error->message + used, cause, kept);
    error->message[used + kept] = '\0';
}
