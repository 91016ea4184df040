services:
  gdbserver:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    image: lpc111x-gdbserver
    # The GDB protocol has no authentication, so only this machine may connect.
    ports:
      - '127.0.0.1:3333:3333'
    init: true
    read_only: true
    cap_drop:
      - ALL
