/* Warnings, and the progress line on a terminal. */
#include "hmg/base.h"

#include <stdarg.h>
#include <stdatomic.h>
#include <string.h>

static const double seconds_between_redraws = 0.25;

void hmg_progress_clear(hmg_log *log)
{
    if (!log || !log->line_is_open)
        return;
    fputs("\r\033[K", log->stream);
    fflush(log->stream);
    log->line_is_open = false;
}

static hmg_status keep_warning(hmg_log *log, const char *text, hmg_error *error)
{
    const size_t size = strlen(text) + 1;
    char *copy = NULL;
    HMG_NEW(&log->arena, copy, (hmg_offset)size, error);
    if ((log->num_warnings & (log->num_warnings - 1)) == 0) /* room doubles at each power of two */
        HMG_RESIZE(&log->arena, log->warnings, 2 * (hmg_offset)log->num_warnings + 1, error);
    log->warnings[log->num_warnings++] = memcpy(copy, text, size);
    return HMG_OK;
}

void hmg_warn(hmg_log *log, const char *format, ...)
{
    if (!log)
        return;
    hmg_error error;
    char text[sizeof error.message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    log->lost_warning |= keep_warning(log, text, &error) != HMG_OK;
    if (!log->stream)
        return;
    hmg_progress_clear(log);
    fprintf(log->stream, "hmg: warning: %s\n", text);
}

void hmg_progress(hmg_log *log, const char *stage, double fraction)
{
    if (!log || !log->show_progress || hmg_thread_id() != 0)
        return;
    const double now = hmg_now();
    if (log->last_shown == 0) /* a run that ends at once shows nothing */
        log->last_shown = now;
    if (now - log->last_shown < seconds_between_redraws)
        return;
    fprintf(log->stream, "\r\033[K%s", stage);
    if (fraction >= 0)
        fprintf(log->stream, ": %.0f%%", 100 * HMG_MIN(fraction, 1));
    fflush(log->stream);
    log->last_shown = now;
    log->line_is_open = true;
}

void hmg_progress_by(hmg_log *log, const char *stage, hmg_offset items, hmg_offset total)
{
    if (!log || !log->show_progress)
        return;
    const hmg_offset before = atomic_fetch_add(&log->items_done, items);
    if (before + items == total)
        log->items_done = 0;
    hmg_progress(log, stage, (double)before / (double)total);
}
