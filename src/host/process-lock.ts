/** A lock that the system takes back when its process ends, however it ends: a local socket with a name. */
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { connect, createServer, type Server } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Names that live in the kernel. Elsewhere a socket is a file, which outlives its process. */
const NAMESPACES: Partial<Record<NodeJS.Platform, string>> = { linux: '\0', win32: '\\\\.\\pipe\\' };

async function listen(address: string): Promise<Server | undefined> {
  const server = createServer((socket) => socket.destroy()).unref();
  try {
    await once(server.listen(address), 'listening');
    return server;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EADDRINUSE') return undefined;
    throw error;
  }
}

async function takeOverIfAbandoned(path: string): Promise<Server | undefined> {
  const socket = connect(path);
  try {
    await once(socket, 'connect');
    return undefined;
  } catch {
    rmSync(path, { force: true });
    return await listen(path);
  } finally {
    socket.destroy();
  }
}

/** Returns the function that releases the lock, or undefined if another process has it. */
export async function tryLock(key: string, platform = process.platform): Promise<(() => void) | undefined> {
  const name = `lpc111x-${createHash('sha256').update(key).digest('hex').slice(0, 24)}`;
  const namespace = NAMESPACES[platform];
  const address = namespace === undefined ? join(tmpdir(), name) : namespace + name;
  let server = await listen(address);
  if (namespace === undefined) server ??= await takeOverIfAbandoned(address);
  return server && (() => void server.close());
}
