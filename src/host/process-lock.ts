/** A lock that the system takes back when its process ends, however it ends: a local socket with a name. */
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { connect, createServer, type Server } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { UserError } from '../base/errors.js';
import { withFile } from './files.js';
import { placeKeyOf } from './paths.js';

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

/** What is locked is the name within its folder, since saving may replace the file. Returns what releases it. */
export async function lockFile(path: string): Promise<() => void> {
  const key = withFile('write', path, () => placeKeyOf(path));
  // Where local sockets are not allowed, the file can still be used.
  const release = await tryLock(key).catch(() => () => undefined);
  if (release) return release;
  throw new UserError(
    `${path} is in use by another lpc111x-gdbserver. Stop that one, or give this one its own file.`,
  );
}
