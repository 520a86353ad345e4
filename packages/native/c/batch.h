// Reads or writes many sockets in one system call, by io_uring. Nothing waits: every transfer has its result when the
// call returns, as if `recv` or `send` had been called for each. Where there is no io_uring, that is what happens.
#pragma once
#include <stddef.h>

#define BATCH_ROOM 256

typedef enum { RECEIVE, SEND } Direction;

typedef struct {
  int fd;
  void *bytes;
  size_t size;
  // The number of bytes, or errno negated.
  int result;
} Transfer;

typedef struct Ring Ring;

// Gives NULL if the system has no io_uring or forbids it, or if UV_USE_IO_URING is 0, which also turns off Node's.
Ring *ring_open(void);
void ring_close(Ring *ring);

// `ring` may be NULL. There are at most BATCH_ROOM transfers, each on another socket.
void transfer_all(Ring *ring, Direction direction, Transfer *list, size_t count);
// Gives the result of a single transfer.
int transfer(Direction direction, int fd, void *bytes, size_t size);
