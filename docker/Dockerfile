# From the repository's root: docker build -f docker/Dockerfile -t lpc111x-gdbserver .
FROM node:22-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY tsconfig.json ./
COPY scripts scripts
COPY src src
COPY examples/demo/demo.elf examples/demo/
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:22-slim
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY LICENSE examples/demo/demo.elf examples/demo/board.json ./
WORKDIR /firmware
USER node
EXPOSE 3333 3380
ENTRYPOINT ["node", "/app/dist/cli.cjs"]
# A published port reaches the container from outside its own loopback.
CMD ["/app/demo.elf", "--board", "/app/board.json", "--web", "3380", "--host", "0.0.0.0"]
