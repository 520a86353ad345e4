tracker:
  tcp-port: 7001
  udp-port: 7002
  capacity: 10000
