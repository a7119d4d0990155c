/* Warnings, and the progress line on a terminal. */
#include "hmg/base.h"

#include <stdarg.h>
#include <stdatomic.h>

static const double seconds_between_redraws = 0.25;

void hmg_progress_clear(hmg_log *log)
{
    if (!log || !log->line_is_open)
        return;
    fputs("\r\033[K", log->stream);
    fflush(log->stream);
    log->line_is_open = false;
}

void hmg_warn(hmg_log *log, const char *format, ...)
{
    if (!log || !log->stream)
        return;
    hmg_progress_clear(log);
    va_list arguments;
    va_start(arguments, format);
    fputs("hmg: warning: ", log->stream);
    vfprintf(log->stream, format, arguments);
    fputc('\n', log->stream);
    va_end(arguments);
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
