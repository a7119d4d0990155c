/* Memory, errors, buckets, parallel loops and messages. */
#include "hmg/parallel.h"
#include "support/seeded.h"

#include <unistd.h>

static void memory_is_zeroed_and_aligned_at_every_size(void **state)
{
    (void)state;
    HMG_SCRATCH(arena);
    for (hmg_offset n = 0; n < 50000000; n = 7 * n + 1)
        for (int again = 0; again < 2; again++) {
            unsigned char *bytes = zeroed(&arena, n, 1);
            assert_int_equal((uintptr_t)bytes % 64, 0);
            assert_true(n == 0 || (bytes[0] == 0 && memcmp(bytes, bytes + 1, (size_t)n - 1) == 0));
            memset(bytes, 0xFF, (size_t)n);
            hmg_release(&arena, bytes);
            assert_null(arena.newest);
        }
}

static void resizing_keeps_the_old_entries_and_zeroes_the_new(void **state)
{
    (void)state;
    HMG_SCRATCH(arena);
    hmg_error error;
    const int counts[] = {5, 2500000, 2400000, 300001, 17, 0, 40};
    int *array = NULL, old = 0;
    for (int k = 0; k < HMG_LENGTH(counts); old = counts[k++]) {
        array = hmg_reallocate(&arena, array, counts[k], sizeof *array, &error);
        assert_non_null(array);
        int wrong = 0;
        for (int i = 0; i < counts[k]; i++) {
            wrong += array[i] != (i < old ? i + 1 : 0);
            array[i] = i + 1;
        }
        assert_int_equal(wrong, 0);
    }
    hmg_release(&arena, array);
    assert_null(arena.newest);
}

static void an_impossible_size_fails_and_leaves_the_old_array(void **state)
{
    (void)state;
    HMG_SCRATCH(arena);
    double *array = zeros(&arena, 1);
    array[0] = 7;
    const hmg_offset counts[] = {-1, (hmg_offset)1 << 58, (hmg_offset)1 << 61, INT64_MAX};
    for (int k = 0; k < HMG_LENGTH(counts); k++) {
        hmg_error error = {0};
        assert_null(hmg_reallocate(&arena, array, counts[k], sizeof *array, &error));
        assert_int_equal(error.status, HMG_SYSTEM_FAILURE);
        assert_non_null(strstr(error.message, "out of memory"));
    }
    assert_true(array[0] == 7);
}

static void context_goes_first_and_long_messages_are_cut(void **state)
{
    (void)state;
    hmg_error error;
    assert_int_equal(HMG_FAIL(&error, HMG_BAD_INPUT, "%d%% wrong", 100), HMG_BAD_INPUT);
    hmg_error_prefix(&error, "%s:%d: ", "box.msh", 12);
    assert_string_equal(error.message, "box.msh:12: 100% wrong");
    for (int width = 1500; width < 4000; width += 1000) {
        hmg_error_prefix(&error, "%-*d", width, width);
        assert_int_equal(strlen(error.message), width == 1500 ? 1522 : sizeof error.message - 1);
        assert_int_equal(strtol(error.message, NULL, 10), width);
    }
}

static void buckets_list_each_key_in_order(void **state)
{
    (void)state;
    uint64_t seed = 1;
    hmg_error error;
    for (int trial = 0; trial < 200; trial++) {
        HMG_SCRATCH(arena);
        const hmg_index n = random_int(&seed, 0, 40), num_keys = random_int(&seed, 0, 12);
        hmg_index *keys = zeroed(&arena, n, sizeof *keys);
        for (hmg_index i = 0; i < n; i++)
            keys[i] = random_int(&seed, 0, num_keys) - 1;
        hmg_buckets buckets;
        assert_succeeds(hmg_buckets_create(&arena, n, keys, num_keys, &buckets, &error), &error);
        hmg_offset at = 0;
        for (hmg_index key = 0; key < num_keys; key++) {
            assert_int_equal(buckets.start[key], at);
            for (hmg_index i = 0; i < n; i++)
                if (keys[i] == key)
                    assert_int_equal(buckets.items[at++], i);
        }
        assert_int_equal(buckets.start[num_keys], at);
    }
}

enum { ITEMS = 1000, CHUNK = 7 };

typedef struct {
    int visits[ITEMS];
    hmg_offset first_bad;
} loop_record;

static hmg_status visit(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    loop_record *record = context;
    HMG_CHECK(begin % CHUNK == 0 && end == HMG_MIN(begin + CHUNK, ITEMS) && thread < 4, error,
              HMG_SYSTEM_FAILURE, "a wrong range or thread");
    for (hmg_offset i = begin; i < end; i++) {
        HMG_CHECK(i < record->first_bad, error, HMG_BAD_INPUT, "item %d", (int)i);
        record->visits[i]++;
    }
    return HMG_OK;
}

static void a_parallel_loop_visits_each_item_once_and_reports_the_first_failure(void **state)
{
    (void)state;
    for (int trial = 0; trial < 16; trial++) {
        hmg_threads_start(1 + trial / 4);
        hmg_error error = {0};
        loop_record record = {.first_bad = trial % 2 ? 503 : ITEMS};
        assert_int_equal(hmg_parallel_for(ITEMS, CHUNK, visit, &record, &error),
                         trial % 2 ? HMG_BAD_INPUT : HMG_OK);
        assert_string_equal(error.message, trial % 2 ? "item 503" : "");
        for (int i = 0; i < ITEMS; i++)
            assert_int_equal(record.visits[i], i < record.first_bad);
    }
}

static void add_six_in_a_loop(_Atomic int *sum)
{
    HMG_SHARED_FOR (j, 3, 0)
        *sum += 1 + j;
}

static void shares_cover_a_loop_once_on_any_number_of_threads(void **state)
{
    (void)state;
    const int threads[] = {1, 2, 3, HMG_MOST_SHARES + 5};
    for (int k = 0; k < HMG_LENGTH(threads); k++)
        for (int n = 0; n < 50000; n = 5 * n + 1) {
            HMG_SCRATCH(arena);
            _Atomic int *visits = zeroed(&arena, n + 1, sizeof *visits);
            hmg_threads_start(threads[k]);
            HMG_SHARED_FOR (i, n, 0)
                add_six_in_a_loop(&visits[i]);
            hmg_threads_start(1);
            for (int i = 0; i <= n; i++)
                assert_int_equal(visits[i], i < n ? 6 : 0);
        }
}

static void a_thread_goes_up_its_own_share_and_then_down_the_other(void **state)
{
    (void)state;
    hmg_shares shares;
    hmg_threads_start(2);
    hmg_shares_deal(&shares, ITEMS, true);
    hmg_threads_start(1);
    const hmg_offset own_end = ITEMS / shares.threads;
    hmg_range left = {0, ITEMS}, piece = {0};
    while (hmg_shares_take(&shares, &piece)) {
        assert_true(left.begin < own_end ? piece.begin == left.begin : piece.end == left.end);
        left = left.begin < own_end ? (hmg_range){piece.end, left.end} : (hmg_range){left.begin, piece.begin};
    }
    assert_true(left.begin == own_end && left.end == own_end);
    assert_true(shares.threads == 1 || piece.end - piece.begin <= ITEMS / 256);
}

static void a_global_sum_keeps_its_order(void **state)
{
    (void)state;
    double totals[2] = {NAN, NAN};
    hmg_global_sum((double[]){1e30, 1, 1, 1e30, -1e30, -1e30, 3, 5}, 4, 2, totals);
    assert_true(totals[0] == 3 && totals[1] == 5);
}

static void a_warning_wipes_the_progress_line(void **state)
{
    (void)state;
    char text[200] = "";
    hmg_log log = {.stream = fmemopen(text, sizeof text, "w"), .show_progress = true};
    assert_non_null(log.stream);
    hmg_progress(&log, "too early to show", 0.1);
    log.last_shown -= 60;
    hmg_progress(&log, "solving", 0.42);
    hmg_warn(&log, "%d cells", 3);
    hmg_progress_clear(&log);
    hmg_warn(NULL, "nobody listens");
    fclose(log.stream);
    assert_string_equal(text, "\r\033[Ksolving: 42%\r\033[Khmg: warning: 3 cells\n");
    assert_int_equal(log.num_warnings, 1);
    assert_string_equal(log.warnings[0], "3 cells");
    hmg_arena_free(&log.arena);
}

static void progress_counts_the_items_of_each_loop_afresh(void **state)
{
    (void)state;
    char text[200] = "";
    hmg_log log = {.stream = fmemopen(text, sizeof text, "w"), .show_progress = true};
    assert_non_null(log.stream);
    for (int i = 0; i < 4; i++) {
        log.last_shown = hmg_now() - 60;
        hmg_progress_by(&log, i < 2 ? "a" : "b", i % 2 ? 7 : 3, 10);
    }
    fclose(log.stream);
    assert_string_equal(text, "\r\033[Ka: 0%\r\033[Ka: 30%\r\033[Kb: 0%\r\033[Kb: 30%");
}

static void a_long_file_is_read_whole_by_several_threads(void **state)
{
    (void)state;
    uint64_t seed = 1;
    hmg_threads_start(3);
    for (hmg_offset size = (1 << 20) - 1; size < 2 << 20; size += size < 1 << 20 ? 1 : 700001) {
        HMG_SCRATCH(arena);
        char *bytes = zeroed(&arena, size + 1, 1), path[] = "/tmp/hmg-test-XXXXXX";
        for (hmg_offset i = 0; i < size; i++)
            bytes[i] = (char)random_int(&seed, 0, 255);
        const int file = mkstemp(path);
        assert_int_equal(write(file, bytes, (size_t)size), size);
        close(file);
        hmg_text text;
        hmg_error error;
        const hmg_status status = hmg_read_file(&arena, path, &text, &error);
        unlink(path);
        assert_succeeds(status, &error);
        assert_int_equal(text.size, size);
        assert_int_equal(memcmp(text.data, bytes, (size_t)size + 1), 0);
    }
    hmg_threads_start(1);
}

static void the_peak_counts_memory_that_was_touched(void **state)
{
    (void)state;
    HMG_SCRATCH(arena);
    const hmg_offset bytes = 32 << 20;
    memset(zeroed(&arena, bytes, 1), 1, (size_t)bytes);
    assert_in_range(hmg_peak_memory(), bytes, 100 * bytes);
    const char *limit = NULL;
    assert_true(hmg_memory_available(&limit) > 0);
    assert_non_null(limit);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(memory_is_zeroed_and_aligned_at_every_size),
        cmocka_unit_test(resizing_keeps_the_old_entries_and_zeroes_the_new),
        cmocka_unit_test(an_impossible_size_fails_and_leaves_the_old_array),
        cmocka_unit_test(context_goes_first_and_long_messages_are_cut),
        cmocka_unit_test(buckets_list_each_key_in_order),
        cmocka_unit_test(a_parallel_loop_visits_each_item_once_and_reports_the_first_failure),
        cmocka_unit_test(shares_cover_a_loop_once_on_any_number_of_threads),
        cmocka_unit_test(a_thread_goes_up_its_own_share_and_then_down_the_other),
        cmocka_unit_test(a_global_sum_keeps_its_order),
        cmocka_unit_test(a_warning_wipes_the_progress_line),
        cmocka_unit_test(progress_counts_the_items_of_each_loop_afresh),
        cmocka_unit_test(a_long_file_is_read_whole_by_several_threads),
        cmocka_unit_test(the_peak_counts_memory_that_was_touched),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
