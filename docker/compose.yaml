services:
  gdbserver:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    image: lpc111x-gdbserver
    # Neither the GDB protocol nor the page has authentication, so only this machine may connect.
    ports:
      - '127.0.0.1:3333:3333'
      - '127.0.0.1:3380:3380'
    init: true
    read_only: true
    cap_drop:
      - ALL
