jwt:
  lifetime-seconds: 604800
