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
#define MOST_READY 256
#define MOST_ACCEPTS 64

struct Socket {
  int fd, token;
  // What epoll has been asked to report. With nothing, the socket is out of the set, where a hang-up would still show.
  uint32_t watched;
  bool listening, reading, ended, failed, confirming, ending;
  // What the system has not taken yet, from `sent` on. JavaScript bounds it by waiting for SENT.
  Bytes unsent;
  size_t sent;
};

static void *allocated(void *memory) {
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

// Gives how much the system took.
static size_t send_some(Engine *engine, Socket *socket, const char *bytes, size_t size) {
  ssize_t count;
  do count = send(socket->fd, bytes, size, MSG_NOSIGNAL | MSG_DONTWAIT);
  while (count < 0 && errno == EINTR);
  if (count < 0 && errno != EAGAIN) fail(engine, socket, errno);
  return count < 0 ? 0 : (size_t)count;
}

// Does what was waiting for the last byte to leave.
static void settle(Engine *engine, Socket *socket) {
  if (socket->failed || socket->unsent.size > 0) return;
  if (socket->confirming) emit(engine, SENT, socket, 0);
  if (socket->ending && shutdown(socket->fd, SHUT_WR) != 0) fail(engine, socket, errno);
  socket->confirming = socket->ending = false;
}

static void write_to(Engine *engine, Socket *socket, const char *bytes, size_t size) {
  size_t taken = socket->failed || socket->unsent.size > 0 ? 0 : send_some(engine, socket, bytes, size);
  if (!socket->failed) bytes_append(&socket->unsent, bytes + taken, size - taken);
}

static void write_unsent(Engine *engine, Socket *socket) {
  size_t taken = send_some(engine, socket, socket->unsent.bytes + socket->sent, socket->unsent.size - socket->sent);
  socket->sent += taken;
  if (socket->sent == socket->unsent.size) forget_unsent(socket);
  settle(engine, socket);
}

static void read_from(Engine *engine, Socket *socket) {
  // Every ready socket gets its turn, however much those before it had.
  size_t room = engine->events.size < EVENT_BUDGET ? LARGE_READ : SMALL_READ;
  Record *record = (Record *)bytes_reserve(&engine->events, sizeof(Record) + room);
  ssize_t count = recv(socket->fd, record + 1, room, MSG_DONTWAIT);
  if (count > 0) {
    *record = (Record){DATA, socket->token, 0, (int32_t)count};
    engine->events.size += record_length(record);
  } else if (count == 0) {
    socket->ended = true;
    emit(engine, ENDED, socket, 0);
  } else if (errno != EAGAIN && errno != EINTR) {
    fail(engine, socket, errno);
  }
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
  switch (command->kind) {
    case WRITE:
      write_to(engine, socket, (const char *)(command + 1), (size_t)command->size);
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
      if (socket->listening && !command->value) accept_from(engine, socket, SOMAXCONN);
      close_socket(engine, socket, command->value && !socket->listening);
      return;
  }
  watch(engine, socket);
}

int engine_open(Engine *engine) {
  *engine = (Engine){.epoll = epoll_create1(EPOLL_CLOEXEC)};
  return engine->epoll < 0 ? errno : 0;
}

void engine_execute(Engine *engine, const char *commands, size_t size) {
  for (size_t at = 0; at + sizeof(Record) <= size;) {
    const Record *command = (const Record *)(commands + at);
    if (command->size < 0 || (at += record_length(command)) > size) return;
    execute(engine, command);
  }
}

bool engine_poll(Engine *engine, int timeout) {
  struct epoll_event ready[MOST_READY];
  bool other = false;
  // No command runs inside this loop, so no socket in the list has been freed.
  for (int index = 0, count = epoll_wait(engine->epoll, ready, MOST_READY, timeout); index < count; index++) {
    Socket *socket = ready[index].data.ptr;
    uint32_t events = ready[index].events;
    if (socket == NULL) {
      other = true;
      continue;
    }
    if (socket->listening) accept_from(engine, socket, MOST_ACCEPTS);
    else if (socket->watched & EPOLLIN && events & ~EPOLLOUT) read_from(engine, socket);
    if (socket->unsent.size > 0 && events & ~EPOLLIN) write_unsent(engine, socket);
    watch(engine, socket);
  }
  return other;
}

void engine_close(Engine *engine) {
  for (size_t fd = 0; fd < engine->socket_capacity; fd++) {
    if (engine->sockets[fd] != NULL) close_socket(engine, engine->sockets[fd], false);
  }
  close(engine->epoll);
  free(engine->sockets);
  free(engine->events.bytes);
}
