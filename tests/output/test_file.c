/* Files take their names only once they are complete, whatever ends the writing. */
#include "output/common/file.h"

#include <dirent.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmocka.h>

static hmg_error error;
static char folder[PATH_MAX];

/* The files in the working folder, which go if `and_remove`. */
static int count_files(bool and_remove)
{
    DIR *here = opendir(".");
    int count = 0;
    for (const struct dirent *it; here && (it = readdir(here));) {
        if (strcmp(it->d_name, ".") == 0 || strcmp(it->d_name, "..") == 0)
            continue;
        count++;
        if (and_remove)
            remove(it->d_name);
    }
    if (here)
        closedir(here);
    return count;
}

static void write_file(const char *path, const char *text)
{
    HMG_FILE(file);
    assert_int_equal(hmg_file_open(path, &file, &error), HMG_OK);
    fputs(text, file.stream);
    assert_int_equal(hmg_file_commit(&file, &error), HMG_OK);
}

static void assert_holds(const char *path, const char *expected)
{
    char text[64] = "";
    FILE *stream = fopen(path, "r");
    assert_non_null(stream);
    assert_int_equal(fread(text, 1, sizeof text - 1, stream), strlen(expected));
    fclose(stream);
    assert_string_equal(text, expected);
}

/* Each test starts in a folder that holds the one file "out". */
static int enter_folder(void **state)
{
    (void)state;
    snprintf(folder, sizeof folder, "%s/hmg-test-XXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");
    if (!mkdtemp(folder) || chdir(folder) != 0)
        return -1;
    write_file("out", "earlier");
    return 0;
}

static int leave_folder(void **state)
{
    (void)state;
    count_files(true);
    return chdir("/") || rmdir(folder);
}

static void commit_replaces_and_keeps_the_mode(void **state)
{
    (void)state;
    assert_int_equal(chmod("out", 0640), 0);
    write_file("out", "later");
    assert_holds("out", "later");
    struct stat status;
    assert_int_equal(stat("out", &status), 0);
    assert_int_equal(status.st_mode & 0777, 0640);
    assert_int_equal(count_files(false), 1);
}

static void discard_and_probe_change_nothing(void **state)
{
    (void)state;
    hmg_file file;
    assert_int_equal(hmg_file_open("out", &file, &error), HMG_OK);
    fputs("half", file.stream);
    assert_int_equal(hmg_file_flush(&file, &error), HMG_OK);
    hmg_file_discard(&file);
    assert_int_equal(hmg_file_probe("out", &error), HMG_OK);
    assert_int_equal(hmg_file_probe("new", &error), HMG_OK);
    assert_holds("out", "earlier");
    assert_int_equal(count_files(false), 1);
}

static void links_are_followed(void **state)
{
    (void)state;
    assert_int_equal(symlink("out", "link"), 0);
    assert_int_equal(symlink("absent", "dangling"), 0);
    assert_int_equal(symlink("loop", "loop"), 0);
    assert_true(hmg_same_file("link", "./out"));
    assert_true(hmg_same_file("dangling", "./absent"));
    assert_false(hmg_same_file("dangling", "other"));
    assert_false(hmg_same_file("/dev/null", "/dev/null"));
    write_file("link", "one");
    write_file("dangling", "two");
    assert_holds("out", "one");
    assert_holds("absent", "two");
    assert_int_equal(hmg_file_probe("loop", &error), HMG_SYSTEM_FAILURE);
}

static void impossible_paths_are_named(void **state)
{
    (void)state;
    char too_long[2 * PATH_MAX] = "";
    memset(too_long, 'a', sizeof too_long - 1);
    const char *paths[] = {".",         "absent/", "absent/out",
                           "out/below", too_long,  too_long + sizeof too_long - 400};
    for (int i = 0; i < HMG_LENGTH(paths); i++) {
        assert_int_equal(hmg_file_probe(paths[i], &error), HMG_SYSTEM_FAILURE);
        assert_non_null(strstr(error.message, "cannot write"));
    }
    assert_int_equal(count_files(false), 1);
}

/* A child writes more than `limit` bytes, and then commits or gets the signal. Returns how it ended. */
static int child_writes(rlim_t limit, int signal_number)
{
    fflush(NULL);
    const pid_t child = fork();
    if (child == 0) {
        hmg_file file;
        signal(SIGXFSZ, SIG_IGN); /* as main does */
        if (signal_number)
            signal(signal_number, SIG_DFL);
        if (setrlimit(RLIMIT_FSIZE, &(struct rlimit){limit, limit}) != 0 ||
            hmg_file_open("out", &file, &error))
            _exit(99);
        fprintf(file.stream, "%20000s", "");
        if (signal_number) {
            /* As on a file system without anonymous files. SIGKILL would leave that one behind. */
            if (signal_number != SIGKILL && file.is_anonymous && symlink("out", file.temporary) != 0)
                _exit(99);
            raise(signal_number);
        }
        const hmg_status status = hmg_file_commit(&file, &error);
        hmg_file_discard(&file);
        _exit(status);
    }
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    return status;
}

static void an_interrupt_leaves_nothing_behind(void **state)
{
    (void)state;
    hmg_file file;
    assert_int_equal(hmg_file_open("out", &file, &error), HMG_OK);
    const int signals[] = {SIGINT, SIGTERM, SIGHUP, file.is_anonymous ? SIGKILL : SIGTERM};
    hmg_file_discard(&file);
    for (int i = 0; i < HMG_LENGTH(signals); i++) {
        const int status = child_writes(1 << 20, signals[i]);
        assert_true(WIFSIGNALED(status));
        assert_int_equal(WTERMSIG(status), signals[i]);
        assert_holds("out", "earlier");
        assert_int_equal(count_files(false), 1);
    }
}

static void a_failed_write_leaves_the_earlier_file(void **state)
{
    (void)state;
    const int status = child_writes(1000, 0);
    assert_true(WIFEXITED(status));
    assert_int_equal(WEXITSTATUS(status), HMG_SYSTEM_FAILURE);
    assert_holds("out", "earlier");
    assert_int_equal(count_files(false), 1);
}

/* Every third item is empty. */
static size_t encode_line(const void *context, hmg_index item, int thread, void *bytes)
{
    (void)context, (void)thread;
    return item % 3 == 0 ? 0 : snprintf(bytes, 16, "%d\n", item);
}

static void items_come_in_order(void **state)
{
    (void)state;
    enum { COUNT = 20001 };
    HMG_FILE(file);
    assert_int_equal(hmg_file_open("out", &file, &error), HMG_OK);
    const hmg_items lines = {COUNT, 1000, encode_line, NULL, "lines"};
    assert_int_equal(hmg_file_write_items(&file, &lines, NULL, &error), HMG_OK);
    assert_int_equal(hmg_file_commit(&file, &error), HMG_OK);

    FILE *stream = fopen("out", "r");
    assert_non_null(stream);
    char line[16];
    for (int item = 0; item < COUNT; item++) {
        if (item % 3 == 0)
            continue;
        assert_non_null(fgets(line, sizeof line, stream));
        assert_int_equal(strtol(line, NULL, 10), item);
    }
    assert_null(fgets(line, sizeof line, stream));
    fclose(stream);
}

#define IN_FOLDER(test) cmocka_unit_test_setup_teardown(test, enter_folder, leave_folder)

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_FOLDER(commit_replaces_and_keeps_the_mode),
        IN_FOLDER(discard_and_probe_change_nothing),
        IN_FOLDER(links_are_followed),
        IN_FOLDER(impossible_paths_are_named),
        IN_FOLDER(an_interrupt_leaves_nothing_behind),
        IN_FOLDER(a_failed_write_leaves_the_earlier_file),
        IN_FOLDER(items_come_in_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
