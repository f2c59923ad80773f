// The kernel's pool starts its threads when it first needs them, and waits forever for one that could not be started.
#include <OSD_ThreadPool.hxx>
#include <system_error>
#include <thread>
#include <vector>

namespace keryx {

static bool has_room_for(int count) {
  std::vector<std::thread> trial;
  try {
    while (int(trial.size()) < count) trial.emplace_back([] {});
  } catch (const std::system_error &) {
    // There are fewer than were asked for.
  }
  for (std::thread &thread : trial) thread.join();
  return int(trial.size()) == count;
}

static bool start_pool() {
  OSD_ThreadPool &pool = *OSD_ThreadPool::DefaultPool();
  if (!has_room_for(pool.NbThreads() - 1)) pool.Init(1);
  OSD_ThreadPool::Launcher(pool, pool.NbThreads()).Perform(0, pool.NbThreads(), [](int, int) {});
  return true;
}

void start_threads() { [[maybe_unused]] static bool has_started = start_pool(); }

}  // namespace keryx
