// For LD_PRELOAD. A sync in a directory whose name ends in "slow", and an open in one whose name ends in "stuck", last
// as long as the file "gate" exists in the working directory. Each such call adds a byte to the gate.
#define _GNU_SOURCE
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static void wait_at_gate(void) {
  int gate = open("gate", O_WRONLY | O_APPEND);
  if (gate >= 0 && write(gate, ".", 1) == 1) close(gate);
  while (access("gate", F_OK) == 0) usleep(5000);
}

int fsync(int descriptor) {
  char link[64], path[4096] = "";
  snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
  if (readlink(link, path, sizeof path - 1) > 0 && strstr(path, "slow/")) wait_at_gate();
  return syscall(SYS_fsync, descriptor);
}

// The header declares open64 with "...".
int slow_open(const char *path, int flags, mode_t mode) __asm__("open64");

int slow_open(const char *path, int flags, mode_t mode) {
  if (strstr(path, "stuck/")) wait_at_gate();
  return syscall(SYS_openat, AT_FDCWD, path, flags, mode);
}
