/* Writing to a temporary file and renaming it, so that an earlier file stays whole. */
#include "file.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

static hmg_status cannot_write(const char *path, int cause, hmg_error *error)
{
    const char *advice = "Choose another place.";
    if (cause == ENOENT)
        advice = "Create its folder first.";
    else if (cause == EISDIR)
        advice = "Add a file name.";
    else if (cause == ENOSPC || cause == EDQUOT || cause == EFBIG)
        advice = "Make room, or choose another place.";
    return HMG_FAIL(error, HMG_SYSTEM_FAILURE, "cannot write %s: %s. %s",
                    strcmp(path, "-") == 0 ? "to standard output" : path, strerror(cause), advice);
}

/* ---- Interrupts ---- */

/* The temporary names to remove on an interrupt. A signal handler takes no context, so they belong to the
 * process. */
static struct {
    char name[PATH_MAX];
    atomic_bool is_set;
} unfinished[HMG_MAX_OPEN_FILES];

static void remove_unfinished(int signal_number)
{
    for (int i = 0; i < HMG_MAX_OPEN_FILES; i++)
        if (unfinished[i].is_set)
            unlink(unfinished[i].name);
    raise(signal_number); /* SA_RESETHAND has restored the default */
}

static void remember_temporary(const hmg_file *file)
{
    for (int i = 0; i < HMG_MAX_OPEN_FILES; i++) {
        if (!unfinished[i].is_set) {
            memcpy(unfinished[i].name, file->temporary, PATH_MAX);
            unfinished[i].is_set = true;
            return;
        }
    }
}

static void forget_temporary(hmg_file *file)
{
    for (int i = 0; i < HMG_MAX_OPEN_FILES; i++)
        if (strcmp(unfinished[i].name, file->temporary) == 0)
            unfinished[i].is_set = false;
    file->temporary[0] = '\0';
}

static void catch_interrupts(void)
{
    const int interrupts[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU};
    const struct sigaction action = {.sa_handler = remove_unfinished, .sa_flags = SA_RESETHAND};
    for (int i = 0; i < HMG_LENGTH(interrupts); i++) {
        struct sigaction present;
        if (sigaction(interrupts[i], NULL, &present) == 0 && present.sa_handler == SIG_DFL)
            sigaction(interrupts[i], &action, NULL);
    }
}

/* ---- Paths ---- */

/* The length of the folder's part, its last slash included. */
static int folder_length(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? (int)(slash - path) + 1 : 0;
}

/* The path of `name` in the folder that holds `path`. Like the next few, it sets errno on failure. */
static bool beside(const char *path, const char *name, char result[PATH_MAX])
{
    errno = ENAMETOOLONG;
    return snprintf(result, PATH_MAX, "%.*s%s", folder_length(path), path, name) < PATH_MAX;
}

/* Unlike realpath, this also follows a link to a file that does not exist yet. */
static bool follow_links(const char *path, char target[PATH_MAX])
{
    if (!beside("", path, target))
        return false;
    for (int depth = 0; depth < 40; depth++) {
        char link[PATH_MAX] = "", next[PATH_MAX];
        if (readlink(target, link, sizeof link - 1) < 0)
            return errno == EINVAL || errno == ENOENT;
        if (!beside(link[0] == '/' ? "" : target, link, next))
            return false;
        memcpy(target, next, strlen(next) + 1);
    }
    errno = ELOOP;
    return false;
}

static bool same_inode(const struct stat *first, const struct stat *second)
{
    return first->st_dev == second->st_dev && first->st_ino == second->st_ino;
}

bool hmg_same_file(const char *first, const char *second)
{
    const char *paths[2] = {first, second};
    struct stat status[2];
    if (stat(first, &status[0]) == 0)
        return S_ISREG(status[0].st_mode) && stat(second, &status[1]) == 0 && same_inode(status, status + 1);
    char target[2][PATH_MAX], folder[PATH_MAX];
    for (int i = 0; i < 2; i++)
        if (!follow_links(paths[i], target[i]) || !beside(target[i], ".", folder) ||
            stat(folder, &status[i]) != 0)
            return false;
    return same_inode(status, status + 1) &&
           strcmp(target[0] + folder_length(target[0]), target[1] + folder_length(target[1])) == 0;
}

bool hmg_has_suffix(const char *path, const char *suffix)
{
    const size_t length = strlen(path), suffix_length = strlen(suffix);
    return length >= suffix_length && strcasecmp(path + length - suffix_length, suffix) == 0;
}

/* The standard stream that the path stands for, or -1. A file that the shell has opened must not be replaced
 * under it. */
static int standard_descriptor(const char *path)
{
    if (strcmp(path, "-") == 0)
        return STDOUT_FILENO;
    struct stat named, opened;
    for (int descriptor = STDOUT_FILENO; descriptor <= STDERR_FILENO; descriptor++)
        if (stat(path, &named) == 0 && fstat(descriptor, &opened) == 0 && same_inode(&named, &opened))
            return descriptor;
    return -1;
}

/* A device, a pipe, or a descriptor that was handed down. */
static bool is_written_directly(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && !S_ISDIR(status.st_mode) &&
           (!S_ISREG(status.st_mode) || strncmp(path, "/dev/fd/", strlen("/dev/fd/")) == 0);
}

/* ---- Opening ---- */

/* Linux can hold a file without a name, which then survives no kill or crash. Not every file system can. */
static int open_anonymous(const char *target)
{
#ifdef O_TMPFILE
    char folder[PATH_MAX];
    if (access("/proc/self/fd", X_OK) == 0 && beside(target, ".", folder))
        return open(folder, O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666);
#endif
    (void)target;
    return -1;
}

static int open_temporary(hmg_file *file)
{
    if (!follow_links(file->path, file->target))
        return -1;
    struct stat earlier;
    const bool exists = stat(file->target, &earlier) == 0;
    if (exists && access(file->target, W_OK) != 0)
        return -1;
    if ((exists && S_ISDIR(earlier.st_mode)) || file->target[folder_length(file->target)] == '\0') {
        errno = EISDIR;
        return -1;
    }

    struct timespec now; /* the process number alone is not unique on a disk that machines share */
    clock_gettime(CLOCK_REALTIME, &now);
    char name[64];
    snprintf(name, sizeof name, ".hmg-%ld-%ld.tmp", (long)getpid(), now.tv_nsec);
    if (!beside(file->target, name, file->temporary)) {
        file->temporary[0] = '\0';
        return -1;
    }
    remember_temporary(file);

    int descriptor = open_anonymous(file->target);
    file->is_anonymous = descriptor >= 0;
    if (!file->is_anonymous)
        descriptor = open(file->temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (descriptor >= 0 && exists)
        fchmod(descriptor, earlier.st_mode & 0777);
    return descriptor;
}

hmg_status hmg_file_open(const char *path, hmg_file *file, hmg_error *error)
{
    *file = (hmg_file){.path = path};
    catch_interrupts();
    int descriptor = standard_descriptor(path);
    if (descriptor >= 0) {
        fflush(stdout);
        descriptor = dup(descriptor);
    } else if (is_written_directly(path)) {
        descriptor = open(path, O_WRONLY | O_APPEND | O_NOCTTY | O_CLOEXEC);
    } else {
        descriptor = open_temporary(file);
    }
    if (descriptor < 0)
        return cannot_write(path, errno, error);
    file->stream = fdopen(descriptor, "w");
    if (!file->stream) {
        const int cause = errno;
        close(descriptor);
        return cannot_write(path, cause, error);
    }
    return HMG_OK;
}

hmg_status hmg_file_open_jointly(const char *path, hmg_file *file, hmg_error *error)
{
    if (hmg_rank() == 0) {
        HMG_TRY(hmg_file_open(path, file, error));
    } else {
        *file = (hmg_file){.path = path, .stream = fopen("/dev/null", "we")};
        if (!file->stream)
            return cannot_write("/dev/null", errno, error);
    }
    file->is_joint = true;
    return HMG_OK;
}

hmg_status hmg_file_probe(const char *path, hmg_error *error)
{
    if (standard_descriptor(path) >= 0)
        return HMG_OK;
    if (is_written_directly(path)) /* opening a pipe and closing it would send its reader away */
        return access(path, W_OK) == 0 ? HMG_OK : cannot_write(path, errno, error);
    HMG_FILE(file);
    return hmg_file_open(path, &file, error);
}

/* ---- Closing ---- */

hmg_status hmg_file_flush(hmg_file *file, hmg_error *error)
{
    if (fflush(file->stream) != 0 || ferror(file->stream))
        return cannot_write(file->path, errno, error);
    return HMG_OK;
}

hmg_status hmg_file_commit(hmg_file *file, hmg_error *error)
{
    HMG_TRY(hmg_file_flush(file, error));
    if (file->is_anonymous) { /* a link cannot replace a file, so this goes by the temporary name too */
        char descriptor[64];
        snprintf(descriptor, sizeof descriptor, "/proc/self/fd/%d", fileno(file->stream));
        if (linkat(AT_FDCWD, descriptor, AT_FDCWD, file->temporary, AT_SYMLINK_FOLLOW) != 0)
            return cannot_write(file->path, errno, error);
    }
    FILE *stream = file->stream;
    file->stream = NULL;
    if (fclose(stream) != 0 || (file->temporary[0] && rename(file->temporary, file->target) != 0))
        return cannot_write(file->path, errno, error);
    forget_temporary(file);
    return HMG_OK;
}

void hmg_file_discard(hmg_file *file)
{
    if (file->stream)
        fclose(file->stream);
    file->stream = NULL;
    if (file->temporary[0])
        unlink(file->temporary);
    forget_temporary(file);
}
