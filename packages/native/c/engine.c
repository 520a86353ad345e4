#define _GNU_SOURCE
#include "engine.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <unistd.h>

#define LARGE_READ (64 * 1024)
#define SMALL_READ (4 * 1024)
#define MOST_ACCEPTS 64
// Not SOMAXCONN, which some C libraries put at 128.
#define LARGEST_BACKLOG 65535

struct Socket {
  int fd, token;
  // What epoll has been asked to report. With nothing, the socket is out of the set, where a hang-up would still show.
  uint32_t watched;
  bool listening, reading, ended, failed, confirming, ending;
  // It has a write among the engine's `sends`.
  bool sending;
  // What the system has not taken yet, from `sent` on. JavaScript bounds it by waiting for SENT.
  Bytes unsent;
  size_t sent;
};

void *allocated(void *memory) {
  if (memory != NULL) return memory;
  fputs("@tymbal/native: out of memory\n", stderr);
  abort();
}

static char *bytes_reserve(Bytes *list, size_t more) {
  if (list->size + more > list->capacity) {
    list->capacity = list->size + more + list->size / 2;
    list->bytes = allocated(realloc(list->bytes, list->capacity));
  }
  return list->bytes + list->size;
}

void bytes_append(Bytes *list, const void *bytes, size_t size) {
  if (size == 0) return;
  memcpy(bytes_reserve(list, size), bytes, size);
  list->size += size;
}

size_t record_length(const Record *record) { return sizeof(Record) + (((size_t)record->size + 3) & ~(size_t)3); }

static void emit(Engine *engine, int kind, const Socket *socket, int value) {
  bytes_append(&engine->events, &(Record){kind, socket->token, value, 0}, sizeof(Record));
}

static void forget_unsent(Socket *socket) {
  free(socket->unsent.bytes);
  socket->unsent = (Bytes){0};
  socket->sent = 0;
}

static void fail(Engine *engine, Socket *socket, int error) {
  socket->failed = true;
  forget_unsent(socket);
  emit(engine, FAILED, socket, error);
}

static void watch(Engine *engine, Socket *socket) {
  uint32_t wanted = (socket->reading && !socket->ended ? EPOLLIN : 0) | (socket->unsent.size > 0 ? EPOLLOUT : 0);
  if (socket->failed) wanted = 0;
  if (wanted == socket->watched) return;
  int change = wanted == 0 ? EPOLL_CTL_DEL : socket->watched == 0 ? EPOLL_CTL_ADD : EPOLL_CTL_MOD;
  if (epoll_ctl(engine->epoll, change, socket->fd, &(struct epoll_event){wanted, {.ptr = socket}}) == 0 || wanted == 0) {
    socket->watched = wanted;
  } else {
    fail(engine, socket, errno);
    watch(engine, socket);
  }
}

static bool is_error(int result) { return result < 0 && result != -EAGAIN && result != -EINTR; }

// Gives how much the system took.
static size_t take_sent(Engine *engine, Socket *socket, int result) {
  if (is_error(result)) fail(engine, socket, -result);
  return result < 0 ? 0 : (size_t)result;
}

// Does what was waiting for the last byte to leave.
static void settle(Engine *engine, Socket *socket) {
  if (socket->failed || socket->unsent.size > 0) return;
  if (socket->confirming) emit(engine, SENT, socket, 0);
  if (socket->ending && shutdown(socket->fd, SHUT_WR) != 0) fail(engine, socket, errno);
  socket->confirming = socket->ending = false;
}

static void send_all(Engine *engine) {
  transfer_all(engine->ring, SEND, engine->sends, engine->send_count);
  for (Transfer *each = engine->sends; each < engine->sends + engine->send_count; each++) {
    Socket *socket = engine->sockets[each->fd];
    size_t taken = take_sent(engine, socket, each->result);
    socket->sending = false;
    if (!socket->failed) bytes_append(&socket->unsent, (char *)each->bytes + taken, each->size - taken);
    watch(engine, socket);
  }
  engine->send_count = 0;
}

static void write_to(Engine *engine, Socket *socket, const void *bytes, size_t size) {
  if (socket->failed) return;
  if (socket->unsent.size > 0) {
    bytes_append(&socket->unsent, bytes, size);
    return;
  }
  socket->sending = true;
  engine->sends[engine->send_count++] = (Transfer){socket->fd, (void *)bytes, size, 0};
  if (engine->send_count == BATCH_ROOM) send_all(engine);
}

static void write_unsent(Engine *engine, Socket *socket) {
  int result = transfer(SEND, socket->fd, socket->unsent.bytes + socket->sent, socket->unsent.size - socket->sent);
  size_t taken = take_sent(engine, socket, result);
  socket->sent += taken;
  if (socket->sent == socket->unsent.size) forget_unsent(socket);
  settle(engine, socket);
}

// Every ready socket has had a small read. One that filled it reads on, unless those before it have spent the budget.
static void take_read(Engine *engine, Socket *socket, const Transfer *read) {
  int result = read->result;
  if (result > 0) {
    size_t size = (size_t)result, room = size == read->size && engine->events.size < EVENT_BUDGET ? LARGE_READ : size;
    Record *record = (Record *)bytes_reserve(&engine->events, sizeof(Record) + room + 3);
    memcpy(record + 1, read->bytes, size);
    if (room > size) result = transfer(RECEIVE, socket->fd, (char *)(record + 1) + size, room - size);
    *record = (Record){DATA, socket->token, 0, (int32_t)size + (room > size && result > 0 ? result : 0)};
    engine->events.size += record_length(record);
  }
  if (is_error(result)) fail(engine, socket, -result);
  if (result != 0) return;
  socket->ended = true;
  emit(engine, ENDED, socket, 0);
}

static void accept_from(Engine *engine, Socket *listener, int most) {
  for (int tries = 0; tries < most; tries++) {
    int fd = accept4(listener->fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd >= 0) {
      emit(engine, ACCEPTED, listener, fd);
    } else if (errno == EAGAIN) {
      return;
    } else if (errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM || errno == EINVAL) {
      // It would be ready again at once. Connections wait in the backlog until JavaScript turns reading back on.
      listener->reading = false;
      emit(engine, FAILED, listener, errno);
      return;
    }
  }
}

static Socket *add_socket(Engine *engine, int fd, int token, bool listening) {
  if ((size_t)fd >= engine->socket_capacity) {
    size_t capacity = 2 * (size_t)fd + 64, old = engine->socket_capacity;
    engine->sockets = allocated(realloc(engine->sockets, capacity * sizeof(Socket *)));
    memset(engine->sockets + old, 0, (capacity - old) * sizeof(Socket *));
    engine->socket_capacity = capacity;
  }
  Socket *socket = engine->sockets[fd] = allocated(malloc(sizeof(Socket)));
  *socket = (Socket){.fd = fd, .token = token, .listening = listening, .reading = true};
  return socket;
}

static void close_socket(Engine *engine, Socket *socket, bool reset) {
  // By hand, since closing leaves it in the set while another process has the same socket open.
  socket->failed = true;
  watch(engine, socket);
  if (reset) setsockopt(socket->fd, SOL_SOCKET, SO_LINGER, &(struct linger){1, 0}, sizeof(struct linger));
  close(socket->fd);
  emit(engine, CLOSED, socket, 0);
  engine->sockets[socket->fd] = NULL;
  forget_unsent(socket);
  free(socket);
}

static void execute(Engine *engine, const Record *command) {
  if (command->id < 0) return;
  Socket *socket = (size_t)command->id < engine->socket_capacity ? engine->sockets[command->id] : NULL;
  bool adds = command->kind == ADOPT || command->kind == LISTEN;
  if (adds != (socket == NULL)) return;
  if (adds) socket = add_socket(engine, command->id, command->value, command->kind == LISTEN);
  // A socket's commands take effect in order.
  if (socket->sending) send_all(engine);
  switch (command->kind) {
    case WRITE:
      write_to(engine, socket, command + 1, (size_t)command->size);
      break;
    case CONFIRM:
    case END:
      *(command->kind == END ? &socket->ending : &socket->confirming) = true;
      settle(engine, socket);
      break;
    case READING:
      socket->reading = command->value != 0;
      break;
    case CLOSE:
      // Closing would reset the connections that wait, with the requests that they have sent.
      if (socket->listening && !command->value) accept_from(engine, socket, LARGEST_BACKLOG);
      close_socket(engine, socket, command->value && !socket->listening);
      return;
  }
  watch(engine, socket);
}

int engine_open(Engine *engine) {
  *engine = (Engine){.epoll = epoll_create1(EPOLL_CLOEXEC)};
  if (engine->epoll < 0) return errno;
  engine->ring = ring_open();
  engine->reads = allocated(malloc(BATCH_ROOM * SMALL_READ));
  return 0;
}

void engine_execute(Engine *engine, const char *commands, size_t size) {
  for (size_t at = 0; at + sizeof(Record) <= size;) {
    const Record *command = (const Record *)(commands + at);
    if (command->size < 0 || (at += record_length(command)) > size) break;
    execute(engine, command);
  }
  send_all(engine);
}

static bool is_readable(const struct epoll_event *ready) {
  const Socket *socket = ready->data.ptr;
  return socket != NULL && !socket->listening && socket->watched & EPOLLIN && ready->events & ~EPOLLOUT;
}

bool engine_poll(Engine *engine, int timeout) {
  struct epoll_event ready[BATCH_ROOM];
  Transfer reads[BATCH_ROOM];
  int count = epoll_wait(engine->epoll, ready, BATCH_ROOM, timeout);
  size_t read_count = 0;
  for (int index = 0; index < count; index++) {
    if (!is_readable(&ready[index])) continue;
    const Socket *socket = ready[index].data.ptr;
    reads[read_count] = (Transfer){socket->fd, engine->reads + read_count * SMALL_READ, SMALL_READ, 0};
    read_count++;
  }
  transfer_all(engine->ring, RECEIVE, reads, read_count);

  bool other = false;
  const Transfer *read = reads;
  // No command runs inside this loop, so no socket in the list has been freed.
  for (int index = 0; index < count; index++) {
    Socket *socket = ready[index].data.ptr;
    if (socket == NULL) {
      other = true;
      continue;
    }
    if (socket->listening) accept_from(engine, socket, MOST_ACCEPTS);
    else if (is_readable(&ready[index])) take_read(engine, socket, read++);
    if (socket->unsent.size > 0 && ready[index].events & ~EPOLLIN) write_unsent(engine, socket);
    watch(engine, socket);
  }
  return other;
}

void engine_close(Engine *engine) {
  for (size_t fd = 0; fd < engine->socket_capacity; fd++) {
    if (engine->sockets[fd] != NULL) close_socket(engine, engine->sockets[fd], false);
  }
  for (size_t at = 0; at < engine->events.size;) {
    const Record *event = (const Record *)(engine->events.bytes + at);
    if (event->kind == ACCEPTED) close(event->value);
    at += record_length(event);
  }
  close(engine->epoll);
  ring_close(engine->ring);
  free(engine->reads);
  free(engine->sockets);
  free(engine->events.bytes);
}
