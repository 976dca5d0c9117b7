//! A pseudo-terminal in the place of a serial port.

use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::{fs, io};

use nix::fcntl::{FlockArg, flock};
use tokio::io::{AsyncRead, ReadBuf};
use tokio_serial::{SerialPort, SerialStream};

use super::{LinkFault, Port, now};
use crate::simulator::Chain;

pub struct Pty {
    /// `None` while unplugged.
    ends: Option<Ends>,
    device: String,
    symlink: Option<PathBuf>,
}

struct Ends {
    master: SerialStream,
    /// Kept open, since the master fails to read while nobody has the other end.
    slave: SerialStream,
}

impl Ends {
    /// A real port stops being exclusive when its user closes it. This one is never closed, and
    /// would shut out all but root for good. The user's own file lock still keeps others out.
    fn allow_reopening(&mut self) {
        if self.slave.set_exclusive(false).is_ok() {
            // That also took a shared lock, which would stand in the next user's way.
            let _ = flock(self.slave.as_raw_fd(), FlockArg::Unlock);
        }
    }
}

impl Pty {
    pub fn open(symlink: Option<PathBuf>) -> io::Result<Self> {
        let mut pty = Self { ends: None, device: String::new(), symlink };
        pty.plug()?;
        Ok(pty)
    }

    fn plug(&mut self) -> io::Result<()> {
        let (master, slave) = SerialStream::pair()?;
        self.device = slave.name().ok_or_else(|| io::Error::other("the terminal has no name"))?;
        if let Some(path) = &self.symlink {
            // A link that an earlier run left behind is replaced; any other file is an error.
            if fs::read_link(path).is_ok_and(|target| is_pseudo_terminal(&target)) {
                fs::remove_file(path)?;
            }
            std::os::unix::fs::symlink(&self.device, path)?;
        }
        self.ends = Some(Ends { master, slave });
        Ok(())
    }

    fn unplug(&mut self) {
        if let Some(path) = &self.symlink
            && self.ends.is_some()
            && fs::read_link(path).is_ok_and(|target| target == *self.device)
        {
            // At worst a dangling link stays, which the next run replaces.
            let _ = fs::remove_file(path);
        }
        self.ends = None;
    }
}

impl Drop for Pty {
    fn drop(&mut self) {
        self.unplug();
    }
}

impl Port for Pty {
    fn address(&self) -> String {
        self.symlink.as_ref().map_or_else(|| self.device.clone(), |path| path.display().to_string())
    }

    fn poll_input(&mut self, context: &mut Context, chain: &mut Chain) -> Poll<()> {
        let Some(ends) = &mut self.ends else {
            return Poll::Pending;
        };
        let mut buffer = [0; 256];
        let mut buffer = ReadBuf::new(&mut buffer);
        match ready!(Pin::new(&mut ends.master).poll_read(context, &mut buffer)) {
            Ok(()) if !buffer.filled().is_empty() => {
                ends.allow_reopening();
                chain.receive(now(), buffer.filled());
            }
            _ => self.unplug(),
        }
        Poll::Ready(())
    }

    fn write(&mut self, bytes: &[u8]) {
        if let Some(ends) = &mut self.ends {
            let _ = ends.master.try_write(bytes);
        }
    }

    fn set_fault(&mut self, fault: Option<LinkFault>, chain: &mut Chain) -> io::Result<()> {
        match fault {
            None if self.ends.is_none() => self.plug()?,
            None => {}
            Some(LinkFault::Unplug) => {
                self.unplug();
                chain.hang_up();
            }
            Some(_) => return Err(io::Error::other("that fault needs a TCP link; try unplug")),
        }
        Ok(())
    }
}

/// Whether `path` is named like a pseudo-terminal of Linux or macOS.
fn is_pseudo_terminal(path: &Path) -> bool {
    path.to_str().is_some_and(|path| path.starts_with("/dev/pts/") || path.starts_with("/dev/ttys"))
}
