chat:
  tcp-port: 4000
