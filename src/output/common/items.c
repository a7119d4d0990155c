/* Long arrays, encoded in parallel and written in order, in a buffer of fixed size. */
#include "file.h"

enum { CHUNK_BYTES = 1 << 17, MAX_CHUNKS = 64 };

/* The items between two writes. Each chunk of them fills the start of its own slot in the buffer. */
typedef struct {
    const hmg_items *items;
    hmg_offset first, chunk; /* the first item, and the items in a chunk */
    hmg_offset slot_bytes;
    char *buffer; /* [chunks][slot_bytes] */
    size_t lengths[MAX_CHUNKS];
} batch;

static hmg_status encode_chunk(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    (void)error;
    batch *b = context;
    const hmg_offset slot = begin / b->chunk;
    char *bytes = b->buffer + slot * b->slot_bytes;
    size_t length = 0;
    for (hmg_offset i = b->first + begin; i < b->first + end; i++)
        length += b->items->encode(b->items->context, (hmg_index)i, thread, bytes + length);
    b->lengths[slot] = length;
    return HMG_OK;
}

/* Other ranks send the first each chunk after its length, and a length of zero at the end. */
static void put_chunk(const hmg_file *file, const char *bytes, size_t length)
{
    if (!file->is_joint || hmg_rank() == 0) {
        fwrite(bytes, 1, length, file->stream);
    } else if (length > 0) {
        hmg_send(0, &length, sizeof length);
        hmg_send(0, bytes, length);
    }
}

static hmg_status put_other_ranks(hmg_file *file, char *buffer, hmg_error *error)
{
    size_t length = 0;
    if (hmg_rank() > 0)
        hmg_send(0, &length, sizeof length);
    for (int rank = 1; rank < hmg_rank_count() && hmg_rank() == 0; rank++)
        while (hmg_receive(rank, &length, sizeof length), length > 0) {
            hmg_receive(rank, buffer, length);
            fwrite(buffer, 1, length, file->stream);
            HMG_TRY(hmg_file_flush(file, error));
        }
    return HMG_OK;
}

hmg_status hmg_file_write_items(hmg_file *file, const hmg_items *items, hmg_log *log, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const double own_bytes = (double)HMG_MAX(items->max_bytes, 1);
    const hmg_offset item_bytes = (hmg_offset)(file->is_joint ? hmg_max_of_ranks(own_bytes) : own_bytes);
    const int chunks = HMG_MIN(8 * hmg_thread_count(), MAX_CHUNKS);
    batch b = {.items = items, .chunk = 1 + CHUNK_BYTES / item_bytes};
    b.slot_bytes = (b.chunk * item_bytes + 63) / 64 * 64;
    HMG_NEW(&scratch, b.buffer, chunks * b.slot_bytes, error);

    for (; b.first < items->count; b.first += chunks * b.chunk) {
        const hmg_offset count = HMG_MIN(chunks * b.chunk, items->count - b.first);
        hmg_progress(log, items->stage, (double)b.first / items->count);
        HMG_TRY(hmg_parallel_for(count, b.chunk, encode_chunk, &b, error));
        for (hmg_offset slot = 0; slot * b.chunk < count; slot++)
            put_chunk(file, b.buffer + slot * b.slot_bytes, b.lengths[slot]);
        HMG_TRY(hmg_file_flush(file, error));
    }
    return file->is_joint ? put_other_ranks(file, b.buffer, error) : HMG_OK;
}
