import { closeSync, constants, openSync } from 'node:fs';
import { Server, Socket } from 'node:net';

// Loaded into the command under Wine 8, to supply two things that Windows has and Wine lacks.

// Wine has no TCP_KEEPALIVE option, and libuv fails the connection if it cannot be set.
Socket.prototype.setKeepAlive = function () {
  return this;
};

// Wine ignores FILE_FLAG_FIRST_PIPE_INSTANCE, so any number of processes can listen on one named
// pipe. It does enforce a file's sharing mode, and also frees that when the holder dies.
const PIPES = '\\\\.\\pipe\\';
const UV_FS_O_EXLOCK = 0x10000000;
const { listen } = Server.prototype;
Server.prototype.listen = function (address, ...rest) {
  if (typeof address === 'string' && address.startsWith(PIPES)) {
    try {
      const path = `C:\\windows\\temp\\${address.slice(PIPES.length)}`;
      const file = openSync(path, constants.O_CREAT | constants.O_RDWR | UV_FS_O_EXLOCK);
      this.once('close', () => closeSync(file));
    } catch (error) {
      if (error.code !== 'EBUSY') throw error;
      process.nextTick(() => this.emit('error', Object.assign(error, { code: 'EADDRINUSE' })));
      return this;
    }
  }
  return listen.call(this, address, ...rest);
};
