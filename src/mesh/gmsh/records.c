/* Reads long runs of records of a text file on all threads. Counting words is much quicker than reading them,
 * so one thread first finds where each piece starts. */
#include "scanner.h"

enum { RECORDS_PER_PIECE = 1024, MOST_PIECES = 256 };

typedef struct {
    const hmg_gmsh_scanner *scanner;
    hmg_record_reader read;
    const void *context;
    int64_t first, count;           /* the records in hand */
    const char *start[MOST_PIECES]; /* of each piece of them */
    const char *at, *last;          /* where the scanner of the last piece ends */
} record_job;

static bool ends_word(const char *c)
{
    const bool is_in_word = !hmg_scan_is_space(c[0]), space_follows = hmg_scan_is_space(c[1]);
    return is_in_word & space_follows; /* with no branch, a loop over it runs in vectors */
}

/* Just past so many words, or the end of the file. */
static const char *skip_words(const char *at, const char *end, int64_t count)
{
    enum { BLOCK = 128 };
    for (; count > BLOCK / 2 && end - at >= BLOCK; at += BLOCK) {
        uint8_t words = 0;
        for (int i = 0; i < BLOCK; i++)
            words += ends_word(at + i);
        count -= words;
    }
    for (; count > 0 && at < end; at++)
        count -= ends_word(at);
    return at;
}

static hmg_status read_piece(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    (void)thread;
    record_job *job = context;
    hmg_gmsh_scanner own = *job->scanner;
    own.at = job->start[begin / RECORDS_PER_PIECE];
    own.error = error;
    for (hmg_offset i = begin; i < end && own.status == HMG_OK; i++)
        job->read(&own, job->context, job->first + i);
    if (end == job->count) {
        job->at = own.at;
        job->last = own.last;
    }
    return own.status;
}

hmg_status hmg_scan_records(hmg_gmsh_scanner *scanner, int64_t count, int numbers, hmg_record_reader read,
                            const void *context)
{
    if (scanner->is_binary || count <= RECORDS_PER_PIECE || hmg_thread_count() == 1) {
        for (int64_t i = 0; i < count && scanner->status == HMG_OK; i++)
            read(scanner, context, i);
        return scanner->status;
    }
    record_job job = {.scanner = scanner, .read = read, .context = context};
    for (; job.first < count && scanner->status == HMG_OK; job.first += job.count) {
        job.count = HMG_MIN(count - job.first, (int64_t)MOST_PIECES * RECORDS_PER_PIECE);
        job.start[0] = scanner->at;
        for (int64_t k = 1; k * RECORDS_PER_PIECE < job.count; k++)
            job.start[k] = skip_words(job.start[k - 1], scanner->end, (int64_t)RECORDS_PER_PIECE * numbers);
        scanner->status = hmg_parallel_for(job.count, RECORDS_PER_PIECE, read_piece, &job, scanner->error);
        scanner->at = scanner->status == HMG_OK ? job.at : scanner->end;
        scanner->last = scanner->status == HMG_OK ? job.last : scanner->end;
    }
    return scanner->status;
}
