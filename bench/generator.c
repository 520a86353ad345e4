// Usage: generator PORT CONNECTIONS SECONDS < request
//
// Sends one HTTP/1.1 request over and over to 127.0.0.1, one at a time on each connection, as wrk does. It differs twice:
// - It reads and writes in batches, where wrk makes four system calls for a request and so can fill its core first.
// - It never sleeps. A server pays for waking a client on its own machine, and most if it writes each response at once.
// Prints the number of responses, the microseconds that they took, and how many of those it had nothing to do.
// Anything but a 200 with a Content-Length ends it with an error.
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <errno.h>
#include <netinet/tcp.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <time.h>

#include "batch.h"

#define ROOM (16 * 1024)

typedef struct {
  int fd;
  // How much of the response has come.
  size_t size;
  char input[ROOM];
} Connection;

static void require(bool condition, const char *otherwise) {
  if (condition) return;
  fprintf(stderr, "generator: %s\n", otherwise);
  exit(1);
}

static long long now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1000000LL + time.tv_nsec / 1000;
}

static Connection *connect_to(int port, int epoll) {
  struct sockaddr_in address = {AF_INET, htons((uint16_t)port), {htonl(INADDR_LOOPBACK)}, {0}};
  Connection *connection = calloc(1, sizeof(Connection));
  require(connection != NULL, "out of memory");
  connection->fd = socket(AF_INET, SOCK_STREAM, 0);
  require(connect(connection->fd, (struct sockaddr *)&address, sizeof address) == 0, "cannot connect");
  setsockopt(connection->fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
  epoll_ctl(epoll, EPOLL_CTL_ADD, connection->fd, &(struct epoll_event){EPOLLIN, {.ptr = connection}});
  return connection;
}

static bool is_answered(const Connection *connection) {
  const char *start = connection->input, *end = start + connection->size;
  long length = -1;
  for (const char *line = start, *feed; (feed = memchr(line, '\n', (size_t)(end - line))) != NULL; line = feed + 1) {
    if (strncasecmp(line, "content-length:", 15) == 0) length = atol(line + 15);
    if (*line != '\r') continue;
    require(strncmp(start, "HTTP/1.1 200", 12) == 0, "a status is not 200");
    require(length >= end - feed - 1, "a response has no Content-Length, or is longer than that");
    return length == end - feed - 1;
  }
  return false;
}

// Puts the connections whose responses are now whole in `answered`, and gives their number.
static size_t receive(Ring *ring, int epoll, Connection **answered) {
  struct epoll_event ready[BATCH_ROOM];
  Transfer reads[BATCH_ROOM];
  int found = epoll_wait(epoll, ready, BATCH_ROOM, 0);
  if (found <= 0) return 0;
  for (int index = 0; index < found; index++) {
    Connection *connection = ready[index].data.ptr;
    reads[index] = (Transfer){connection->fd, connection->input + connection->size, ROOM - connection->size, 0};
  }
  transfer_all(ring, RECEIVE, reads, (size_t)found);
  size_t count = 0;
  for (int index = 0; index < found; index++) {
    Connection *connection = ready[index].data.ptr;
    if (reads[index].result == -EAGAIN) continue;
    require(reads[index].result > 0, "the server closed a connection, or a response is too large");
    connection->size += (size_t)reads[index].result;
    if (!is_answered(connection)) continue;
    connection->size = 0;
    answered[count++] = connection;
  }
  return count;
}

int main(int argc, char **argv) {
  require(argc == 4, "expected PORT CONNECTIONS SECONDS");
  char request[ROOM];
  size_t size = fread(request, 1, ROOM, stdin), count = (size_t)atol(argv[2]);
  require(size < ROOM && count <= BATCH_ROOM, "the request is too large, or the connections are too many");
  Ring *ring = ring_open();
  int epoll = epoll_create1(0);
  Connection *due[BATCH_ROOM];
  for (size_t index = 0; index < count; index++) due[index] = connect_to(atoi(argv[1]), epoll);

  long long began = now(), time = began, end = began + (long long)(atof(argv[3]) * 1e6), responses = 0, idle = 0;
  while (time < end) {
    Transfer writes[BATCH_ROOM];
    for (size_t index = 0; index < count; index++) writes[index] = (Transfer){due[index]->fd, request, size, 0};
    transfer_all(ring, SEND, writes, count);
    for (size_t index = 0; index < count; index++) require(writes[index].result == (int)size, "a write failed");
    size_t sent = count;
    responses += (long long)(count = receive(ring, epoll, due));
    long long before = time;
    time = now();
    if (sent + count == 0) idle += time - before;
  }
  require(responses > 0, "no response came");
  printf("%lld %lld %lld\n", responses, time - began, idle);
}
