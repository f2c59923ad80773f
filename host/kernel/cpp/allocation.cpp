// The kernel catches its own failures to allocate, in the mesher, the booleans and elsewhere, and goes on without the
// face that it was working on. So they are counted where they arise, and a call during which one did is an error.
#include <dlfcn.h>

#include <atomic>
#include <cstddef>

namespace {

std::atomic<size_t> failures;

void *counted(void *memory, bool is_empty) {
  if (!memory && !is_empty) failures++;
  return memory;
}

// The C library's own, or those of an allocator that has been preloaded.
template <typename Function>
Function *next(Function *&known, const char *name) {
  if (!known) known = reinterpret_cast<Function *>(dlsym(RTLD_NEXT, name));
  return known;
}

void *(*next_malloc)(size_t), *(*next_calloc)(size_t, size_t), *(*next_realloc)(void *, size_t);

}  // namespace

namespace keryx {
size_t failed_allocations() { return failures; }
}  // namespace keryx

extern "C" {
void *malloc(size_t size) noexcept { return counted(next(next_malloc, "malloc")(size), size == 0); }
void *calloc(size_t count, size_t size) noexcept { return counted(next(next_calloc, "calloc")(count, size), count == 0 || size == 0); }
void *realloc(void *old, size_t size) noexcept { return counted(next(next_realloc, "realloc")(old, size), size == 0); }
}
