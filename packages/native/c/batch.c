#define _GNU_SOURCE
#include "batch.h"

#include <errno.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>
#if __has_include(<linux/io_uring.h>)
#include <linux/io_uring.h>
#endif

// With MSG_DONTWAIT, io_uring gives EAGAIN instead of keeping the request until the socket is ready.
static int flags_of(Direction direction) { return MSG_DONTWAIT | (direction == SEND ? MSG_NOSIGNAL : 0); }

int transfer(Direction direction, int fd, void *bytes, size_t size) {
  int flags = flags_of(direction);
  ssize_t count = direction == SEND ? send(fd, bytes, size, flags) : recv(fd, bytes, size, flags);
  return count < 0 ? -errno : (int)count;
}

#ifdef IORING_SETUP_SUBMIT_ALL

struct Ring {
  int fd;
  // One mapping has both queues, and the other has the requests.
  char *queues;
  struct io_uring_sqe *requests;
  size_t queues_size;
  struct io_uring_params layout;
};

#define REQUESTS_SIZE (BATCH_ROOM * sizeof(struct io_uring_sqe))

static uint32_t *word(const Ring *ring, uint32_t offset) { return (uint32_t *)(ring->queues + offset); }

static void *map(const Ring *ring, size_t size, off_t offset) {
  void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, ring->fd, offset);
  return memory == MAP_FAILED ? NULL : memory;
}

Ring *ring_open(void) {
  const char *wanted = getenv("UV_USE_IO_URING");
  Ring *ring = wanted != NULL && atoi(wanted) == 0 ? NULL : calloc(1, sizeof(Ring));
  if (ring == NULL) return NULL;
  struct io_uring_params *layout = &ring->layout;
  // Linux knows this flag from 5.18 on, so it also keeps us off the early versions of io_uring.
  layout->flags = IORING_SETUP_SUBMIT_ALL;
  ring->fd = (int)syscall(SYS_io_uring_setup, BATCH_ROOM, layout);
  if (ring->fd < 0) return free(ring), NULL;
  // The order of the requests lies after the completions.
  ring->queues_size = layout->sq_off.array + BATCH_ROOM * sizeof(uint32_t);
  ring->queues = map(ring, ring->queues_size, IORING_OFF_SQ_RING);
  ring->requests = map(ring, REQUESTS_SIZE, IORING_OFF_SQES);
  if (ring->queues == NULL || ring->requests == NULL) return ring_close(ring), NULL;
  return ring;
}

void ring_close(Ring *ring) {
  if (ring == NULL) return;
  if (ring->queues != NULL) munmap(ring->queues, ring->queues_size);
  if (ring->requests != NULL) munmap(ring->requests, REQUESTS_SIZE);
  close(ring->fd);
  free(ring);
}

static long enter(const Ring *ring, size_t submitted, size_t awaited) {
  return syscall(SYS_io_uring_enter, ring->fd, submitted, awaited, IORING_ENTER_GETEVENTS, NULL, 0);
}

// Gives how many the system took, from the start of the list. It takes fewer than all only when it is short of memory.
static size_t submit(Ring *ring, Direction direction, const Transfer *list, size_t count) {
  const struct io_sqring_offsets *queue = &ring->layout.sq_off;
  uint32_t start = *word(ring, queue->tail);
  for (uint32_t index = 0; index < count; index++) {
    word(ring, queue->array)[(start + index) % BATCH_ROOM] = index;
    ring->requests[index] = (struct io_uring_sqe){
        .opcode = direction == SEND ? IORING_OP_SEND : IORING_OP_RECV,
        .fd = list[index].fd,
        .addr = (uintptr_t)list[index].bytes,
        .len = (uint32_t)list[index].size,
        .msg_flags = (uint32_t)flags_of(direction),
        .user_data = index,
    };
  }
  // The system looks at this queue only within `enter`, so what it left can be withdrawn.
  *word(ring, queue->tail) = start + (uint32_t)count;
  enter(ring, count, 0);
  return (*word(ring, queue->tail) = *word(ring, queue->head)) - start;
}

static size_t transfer_by_ring(Ring *ring, Direction direction, Transfer *list, size_t count) {
  const struct io_cqring_offsets *queue = &ring->layout.cq_off;
  const struct io_uring_cqe *completions = (const void *)(ring->queues + queue->cqes);
  uint32_t taken = (uint32_t)submit(ring, direction, list, count), start = *word(ring, queue->head);
  while (__atomic_load_n(word(ring, queue->tail), __ATOMIC_ACQUIRE) - start < taken) enter(ring, 0, taken);
  for (uint32_t index = 0; index < taken; index++) {
    const struct io_uring_cqe *completion = &completions[(start + index) & (ring->layout.cq_entries - 1)];
    list[completion->user_data].result = completion->res;
  }
  __atomic_store_n(word(ring, queue->head), start + taken, __ATOMIC_RELEASE);
  return taken;
}

#else

Ring *ring_open(void) { return NULL; }
void ring_close(Ring *ring) { (void)ring; }
#define transfer_by_ring(ring, direction, list, count) 0

#endif

void transfer_all(Ring *ring, Direction direction, Transfer *list, size_t count) {
  size_t done = ring != NULL && count > 1 ? transfer_by_ring(ring, direction, list, count) : 0;
  for (Transfer *each = list + done; each < list + count; each++) {
    each->result = transfer(direction, each->fd, each->bytes, each->size);
  }
}
