database:
  # Where the embedded database lives. DATABASE_URL chooses a PostgreSQL server instead.
  folder: data
jwt:
  lifetime-seconds: 604800
