// Echoes through an I/O thread while clients come and go, so that descriptors are reused under load.
#define _GNU_SOURCE
#include <assert.h>
#include <netinet/in.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "io-thread.h"

enum { CLIENTS = 4, VISITS = 200, TOTAL = CLIENTS * VISITS };
static struct sockaddr_in address = {.sin_family = AF_INET};
static sem_t waiting;

static void notify(void *owner) { sem_post(owner); }

static void *client(void *mark) {
  static _Thread_local char sent[100000], got[sizeof sent];
  for (int visit = 0; visit < VISITS; visit++) {
    size_t size = 1 + (size_t)visit * 499;
    int fd = socket(AF_INET, SOCK_STREAM, 0);
    memset(sent, (int)(intptr_t)mark + visit, size);
    assert(connect(fd, (struct sockaddr *)&address, sizeof address) == 0 && send(fd, sent, size, 0) == (ssize_t)size);
    // Every third leaves with its echo unread, which is a reset.
    if (visit % 3 != 0) assert(recv(fd, got, size, MSG_WAITALL) == (ssize_t)size && memcmp(sent, got, size) == 0);
    close(fd);
  }
  return NULL;
}

int main(void) {
  alarm(120);
  int listener = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0);
  address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  assert(bind(listener, (struct sockaddr *)&address, sizeof address) == 0 && listen(listener, TOTAL) == 0);
  getsockname(listener, (struct sockaddr *)&address, &(socklen_t){sizeof address});
  Engine engine;
  IoThread io;
  sem_init(&waiting, 0, 0);
  assert(engine_open(&engine) == 0 && io_thread_start(&io, &engine, notify, &waiting) == 0);
  io_thread_submit(&io, (char *)&(Record){LISTEN, listener, TOTAL, 0}, sizeof(Record), true);
  pthread_t clients[CLIENTS];
  for (intptr_t index = 0; index < CLIENTS; index++) pthread_create(&clients[index], NULL, client, (void *)(index * 50));

  int descriptors[TOTAL], accepted = 0;
  Bytes events = {0}, commands = {0};
  for (int closed = 0; closed < TOTAL; commands.size = 0) {
    sem_wait(&waiting);
    io_thread_take(&io, &events);
    for (size_t at = 0; at < events.size; at += record_length((Record *)(events.bytes + at))) {
      Record *event = (Record *)(events.bytes + at);
      if (event->kind == ACCEPTED) {
        descriptors[accepted] = event->value;
        bytes_append(&commands, &(Record){ADOPT, event->value, accepted++, 0}, sizeof(Record));
      } else if (event->kind == CLOSED) {
        closed++;
      } else if (descriptors[event->id] >= 0) {
        bytes_append(&commands, &(Record){event->kind == DATA ? WRITE : CLOSE, descriptors[event->id], 0, event->size}, sizeof(Record));
        bytes_append(&commands, event + 1, record_length(event) - sizeof(Record));
        if (event->kind != DATA) descriptors[event->id] = -1;
      }
    }
    io_thread_submit(&io, commands.bytes, commands.size, closed % 7 == 0);
  }
  for (int index = 0; index < CLIENTS; index++) pthread_join(clients[index], NULL);
  io_thread_stop(&io);
  engine_close(&engine);
  free(events.bytes);
  free(commands.bytes);
  printf("%d connections were echoed and closed\n", accepted);
}
