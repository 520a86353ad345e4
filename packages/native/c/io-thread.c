#define _GNU_SOURCE
#include "io-thread.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <unistd.h>

static void swap(Bytes *one, Bytes *other) {
  Bytes held = *one;
  *one = *other;
  *other = held;
}

// Releases the lock. A thread that is busy will look at the lists by itself, and is spared the system call.
static void unlock_and_wake(IoThread *io) {
  bool sleeping = io->sleeping;
  io->sleeping = false;
  pthread_mutex_unlock(&io->lock);
  if (sleeping) eventfd_write(io->wake, 1);
}

static void *run(void *argument) {
  IoThread *io = argument;
  Engine *engine = io->engine;
  Bytes commands = {0};
  for (bool polled = false;;) {
    pthread_mutex_lock(&io->lock);
    bool announces = io->events.size == 0 && engine->events.size > 0;
    if (announces) swap(&io->events, &engine->events);
    else bytes_append(&io->events, engine->events.bytes, engine->events.size);
    engine->events.size = commands.size = 0;
    // Commands and polls take turns, so that neither can starve the other.
    if (polled) swap(&commands, &io->commands);
    io->executing = commands.size > 0;
    pthread_cond_signal(&io->executed);
    bool sleeps = io->sleeping = !io->executing && io->commands.size == 0;
    bool full = io->full = io->events.size >= EVENT_BUDGET;
    bool stopping = io->stopping;
    pthread_mutex_unlock(&io->lock);

    if (stopping) break;
    if (announces) io->notify(io->owner);
    polled = commands.size == 0;
    if (!polled) {
      engine_execute(engine, commands.bytes, commands.size);
      continue;
    }
    int timeout = sleeps ? -1 : 0;
    bool woken = full ? poll(&(struct pollfd){io->wake, POLLIN, 0}, 1, timeout) > 0 : engine_poll(engine, timeout);
    if (woken) eventfd_read(io->wake, &(eventfd_t){0});
  }
  engine_execute(engine, commands.bytes, commands.size);
  free(commands.bytes);
  return NULL;
}

int io_thread_start(IoThread *io, Engine *engine, void (*notify)(void *), void *owner) {
  *io = (IoThread){.engine = engine, .notify = notify, .owner = owner, .wake = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)};
  if (io->wake < 0) return errno;
  pthread_mutex_init(&io->lock, NULL);
  pthread_cond_init(&io->executed, NULL);
  // Signals are the event loop's.
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  int error = epoll_ctl(engine->epoll, EPOLL_CTL_ADD, io->wake, &(struct epoll_event){EPOLLIN, {.ptr = NULL}}) == 0
                  ? pthread_create(&io->thread, NULL, run, io)
                  : errno;
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  if (error == 0) pthread_setname_np(io->thread, "tymbal-io");
  else close(io->wake);
  return error;
}

void io_thread_submit(IoThread *io, const char *commands, size_t size, bool wait) {
  pthread_mutex_lock(&io->lock);
  bytes_append(&io->commands, commands, size);
  unlock_and_wake(io);
  if (!wait) return;
  pthread_mutex_lock(&io->lock);
  while (io->commands.size > 0 || io->executing) pthread_cond_wait(&io->executed, &io->lock);
  pthread_mutex_unlock(&io->lock);
}

void io_thread_take(IoThread *io, Bytes *events) {
  events->size = 0;
  pthread_mutex_lock(&io->lock);
  swap(events, &io->events);
  if (io->full) unlock_and_wake(io);
  else pthread_mutex_unlock(&io->lock);
}

void io_thread_stop(IoThread *io) {
  pthread_mutex_lock(&io->lock);
  io->stopping = true;
  unlock_and_wake(io);
  pthread_join(io->thread, NULL);
  // Commands and events that were on their way may carry descriptors, which are the engine's to close.
  engine_execute(io->engine, io->commands.bytes, io->commands.size);
  bytes_append(&io->engine->events, io->events.bytes, io->events.size);
  close(io->wake);
  pthread_cond_destroy(&io->executed);
  pthread_mutex_destroy(&io->lock);
  free(io->commands.bytes);
  free(io->events.bytes);
}
