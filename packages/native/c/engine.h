// Moves bytes between sockets and two lists of records: commands from JavaScript, and events for it. It knows no
// protocol and no JavaScript, and one thread at a time uses it. src/protocol.ts has the other copy of these numbers.
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "batch.h"

// Followed by `size` bytes, padded to a multiple of 4. In a command `id` is a descriptor. In an event it is the token that
// JavaScript gave the socket, so an event that is still on its way cannot be taken for one of the descriptor's next owner.
typedef struct {
  int32_t kind, id, value, size;
} Record;

// `value` is the token for ADOPT and LISTEN, and a flag for READING and for CLOSE (whether to reset). Only CLOSE closes a
// descriptor, and no command for it may follow.
enum { ADOPT, LISTEN, WRITE, CONFIRM, READING, END, CLOSE };
// `value` is the new descriptor for ACCEPTED, and errno for FAILED. SENT answers CONFIRM, once nothing waits to be sent.
enum { ACCEPTED, DATA, ENDED, SENT, FAILED, CLOSED };

// Past this many bytes of events, reads are small, and an I/O thread stops reading until they have been taken.
#define EVENT_BUDGET (256 * 1024)

typedef struct {
  char *bytes;
  size_t size, capacity;
} Bytes;

typedef struct Socket Socket;

typedef struct {
  int epoll;
  // By descriptor.
  Socket **sockets;
  size_t socket_capacity;
  Bytes events;
  Ring *ring;
  // Where a poll's reads land.
  char *reads;
  // Writes that wait to leave together. They point into the list of commands, so none outlasts `engine_execute`.
  Transfer sends[BATCH_ROOM];
  size_t send_count;
} Engine;

// Ends the process if an allocation gave no memory.
void *allocated(void *memory);
void bytes_append(Bytes *list, const void *bytes, size_t size);
size_t record_length(const Record *record);

// Gives 0, or errno.
int engine_open(Engine *engine);
void engine_execute(Engine *engine, const char *commands, size_t size);
// Serves the sockets that are ready. Tells whether another descriptor in the epoll set, one with no pointer, was.
bool engine_poll(Engine *engine, int timeout);
// Closes its sockets, and the connections whose ACCEPTED is still among its events.
void engine_close(Engine *engine);
