#include <bulksurf/base/memory.h>

#include "support.h"

#include <set>

namespace bulksurf {
namespace {

std::multiset<double> limits_below(const Path &root) {
  std::multiset<double> bytes;
  for (const auto &limit : control_group_limits(root))
    bytes.insert(limit.second);
  return bytes;
}

TEST(ControlGroups, TheLimitsOfTheOwnGroupAndThoseAboveItCount) {
  const Scratch files;
  const Path root = files.write("empty", "").parent_path();
  EXPECT_TRUE(limits_below(root).empty());

  files.write("sys/fs/cgroup/memory.max", "900\n");
  files.write("sys/fs/cgroup/slurm/job_7/memory.max", "500\n");
  files.write("sys/fs/cgroup/slurm/job_7/step:0/memory.max", "max\n");
  files.write("sys/fs/cgroup/slurm/job_7/step:0/task_1/memory.max", "300\n");
  files.write("sys/fs/cgroup/slurm/job_8/memory.max", "1\n");
  EXPECT_EQ(limits_below(root), std::multiset<double>{900});
  files.write("proc/self/cgroup", "0::/slurm/job_7/step:0/task_1\n");
  EXPECT_EQ(limits_below(root), (std::multiset<double>{300, 500, 900}));
}

TEST(ControlGroups, VersionOneHasAHierarchyForMemory) {
  const Scratch files;
  const Path root = files.write("empty", "").parent_path();
  files.write("proc/self/cgroup", "5:cpu,cpuacct:/other\n4:blkio,memory:/job/step\n0::/other\n");
  files.write("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "700\n");
  files.write("sys/fs/cgroup/memory/other/memory.limit_in_bytes", "1\n");
  EXPECT_EQ(limits_below(root), std::multiset<double>{700});
}

} // namespace
} // namespace bulksurf
