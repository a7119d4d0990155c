/* Control groups, on folder trees laid out as the kernel's are. */
#include "base/cgroup.h"
#include "support/seeded.h"

#include <ftw.h>
#include <limits.h>
#include <sys/stat.h>

static const char unified[] = "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n"
                              "30 22 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw,nsdelegate\n";
static const char hybrid[] = "31 22 0:27 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw\n"
                             "32 22 0:28 / /sys/fs/cgroup/cpuset rw - cgroup cgroup rw,cpuset\n"
                             "33 22 0:29 / /sys/fs/cgroup/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct\n"
                             "34 22 0:30 / /sys/fs/cgroup/memory rw shared:9 - cgroup cgroup rw,memory\n";

static void put(const char *root, const char *name, const char *text)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", root, name);
    for (char *slash = strchr(path + strlen(root), '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, 0700);
        *slash = '/';
    }
    FILE *file = fopen(path, "w");
    assert_non_null(file);
    fputs(text, file);
    fclose(file);
}

static void join(const char *root, const char *groups, const char *mounts)
{
    put(root, "proc/self/cgroup", groups);
    put(root, "proc/self/mountinfo", mounts);
}

static void no_group_and_no_limit_allow_everything(void **state)
{
    const char *root = *state;
    assert_true(isinf(hmg_cgroup_memory(root)) && isinf(hmg_cgroup_cores(root)));
    join(root, "4:memory:/a\n3:cpu,cpuacct:/a\n0::/a\n", hybrid);
    put(root, "sys/fs/cgroup/memory/a/memory.limit_in_bytes", "9223372036854771712\n");
    put(root, "sys/fs/cgroup/cpu,cpuacct/a/cpu.cfs_quota_us", "-1\n");
    put(root, "sys/fs/cgroup/unified/a/memory.max", "max\n");
    put(root, "sys/fs/cgroup/unified/a/cpu.max", "max 100000\n");
    assert_true(isinf(hmg_cgroup_memory(root)) && isinf(hmg_cgroup_cores(root)));
}

static void version_2_leaves_the_least_room_of_any_group_above(void **state)
{
    const char *root = *state;
    join(root, "0::/jobs/7/step\n", unified);
    put(root, "sys/fs/cgroup/jobs/8/memory.max", "1\n");
    put(root, "sys/fs/cgroup/jobs/7/step/memory.max", "max\n");
    put(root, "sys/fs/cgroup/jobs/7/memory.max", "5000\n");
    put(root, "sys/fs/cgroup/jobs/7/memory.current", "1000\n");
    assert_int_equal(hmg_cgroup_memory(root), 4000);

    put(root, "sys/fs/cgroup/jobs/memory.max", "9000\n");
    put(root, "sys/fs/cgroup/jobs/memory.current", "8500\n");
    assert_int_equal(hmg_cgroup_memory(root), 500);
    put(root, "sys/fs/cgroup/jobs/memory.stat", /* shared memory is among the files, but cannot be dropped */
        "anon 6000\nfile 2400\nshmem 400\ninactive_file 1200\nactive_file 800\nslab_reclaimable 30\n");
    assert_int_equal(hmg_cgroup_memory(root), 2530);
    put(root, "sys/fs/cgroup/jobs/memory.current", "20000\n");
    assert_true(hmg_cgroup_memory(root) == 0);
}

static void version_1_counts_the_use_and_the_cache_of_the_groups_below(void **state)
{
    const char *root = *state;
    join(root, "9:name=systemd:/other\n4:memory:/slurm/job:7\n0::/\n", hybrid);
    put(root, "sys/fs/cgroup/memory/slurm/job:7/memory.limit_in_bytes", "8000\n");
    put(root, "sys/fs/cgroup/memory/slurm/job:7/memory.usage_in_bytes", "1000\n");
    put(root, "sys/fs/cgroup/memory/slurm/memory.limit_in_bytes", "9000\n");
    put(root, "sys/fs/cgroup/memory/slurm/memory.usage_in_bytes", "7000\n");
    put(root, "sys/fs/cgroup/memory/slurm/memory.stat",
        "inactive_file 1\nactive_file 2\ntotal_cache 900\ntotal_inactive_file 500\ntotal_active_file 200\n");
    assert_int_equal(hmg_cgroup_memory(root), 2700);
    put(root, "sys/fs/cgroup/memory/slurm/memory.use_hierarchy", "0\n");
    assert_int_equal(hmg_cgroup_memory(root), 7000);
}

static void a_container_sees_a_branch_of_the_tree(void **state)
{
    const char *root = *state;
    join(root, "4:memory:/pods/a b/work\n",
         "40 22 0:30 /pods/a /elsewhere rw - cgroup cgroup rw,memory\n"
         "41 22 0:30 /pods/a\\040b /my\\040groups ro - cgroup cgroup rw,memory\n");
    put(root, "elsewhere/memory.limit_in_bytes", "1\n");
    put(root, "memory.limit_in_bytes", "2\n");
    put(root, "my groups/memory.limit_in_bytes", "6000\n");
    assert_int_equal(hmg_cgroup_memory(root), 6000);
    put(root, "my groups/work/memory.limit_in_bytes", "5000\n");
    assert_int_equal(hmg_cgroup_memory(root), 5000);
    put(root, "my groups/work/memory.stat", "hierarchical_memory_limit 3000\n");
    assert_int_equal(hmg_cgroup_memory(root), 3000);
}

static void a_namespace_has_its_limits_at_the_top(void **state)
{
    const char *root = *state;
    put(root, "sys/fs/cgroup/memory.max", "68719476736\n");
    put(root, "sys/fs/cgroup/cpu.max", "50000 100000\n");
    const char *const mounts[] = {unified, "", hybrid}; /* the usual place serves if no listed one is there */
    for (int i = 0; i < HMG_LENGTH(mounts); i++) {
        join(root, "0::/\n", mounts[i]);
        assert_true(hmg_cgroup_memory(root) == 0x1p36 && hmg_cgroup_cores(root) == 0.5);
    }
    join(root, "0::/../outside\n", unified);
    assert_true(isinf(hmg_cgroup_memory(root)));
}

static void the_least_quota_above_counts(void **state)
{
    const char *root = *state;
    join(root, "0::/a/b/c\n", unified);
    put(root, "sys/fs/cgroup/a/b/c/cpu.max", "400000 100000\n");
    put(root, "sys/fs/cgroup/a/b/cpu.max", "max 100000\n");
    put(root, "sys/fs/cgroup/a/cpu.max", "500000 200000\n");
    assert_true(hmg_cgroup_cores(root) == 2.5);

    join(root, "5:cpuset:/x\n3:cpu,cpuacct:/a/b\n", hybrid);
    put(root, "sys/fs/cgroup/cpuset/x/cpu.cfs_quota_us", "1000\n");
    put(root, "sys/fs/cgroup/cpu,cpuacct/a/b/cpu.cfs_quota_us", "-1\n");
    put(root, "sys/fs/cgroup/cpu,cpuacct/a/cpu.cfs_quota_us", "150000\n");
    put(root, "sys/fs/cgroup/cpu,cpuacct/a/cpu.cfs_period_us", "50000\n");
    assert_true(hmg_cgroup_cores(root) == 3);
}

static int make_root(void **state)
{
    static char root[PATH_MAX / 2];
    const char *parent = getenv("TMPDIR");
    snprintf(root, sizeof root, "%s/hmg-test-XXXXXX", parent ? parent : "/tmp");
    *state = mkdtemp(root);
    return *state ? 0 : -1;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

static int remove_root(void **state)
{
    return nftw(*state, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

#define ON_A_TREE(test) cmocka_unit_test_setup_teardown(test, make_root, remove_root)

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_A_TREE(no_group_and_no_limit_allow_everything),
        ON_A_TREE(version_2_leaves_the_least_room_of_any_group_above),
        ON_A_TREE(version_1_counts_the_use_and_the_cache_of_the_groups_below),
        ON_A_TREE(a_container_sees_a_branch_of_the_tree),
        ON_A_TREE(a_namespace_has_its_limits_at_the_top),
        ON_A_TREE(the_least_quota_above_counts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
