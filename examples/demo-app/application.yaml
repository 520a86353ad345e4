server:
  root-path: /demo
shelf:
  capacity: 1000
