"""Hands a script its inputs, and notes all else that its result could depend on."""

import _socket
import collections.abc
import os
import sys

PROGRAM_EVENTS = {"subprocess.Popen", "os.system", "os.exec", "os.posix_spawn", "os.spawn"}
NETWORK_EVENTS = {"socket.connect", "socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr",
                  "socket.sendto"}
ID_FUNCTIONS = ("getuid", "geteuid", "getgid", "getegid", "getgroups", "getlogin")
FILE_EVENTS = {"open", "os.listdir", "os.scandir"}


class Inputs(collections.abc.MutableMapping):
    """The inputs of one kind, such as "env"."""

    def __init__(self, watch, kind):
        self._read = watch.inputs_read
        self._prefix = kind + ":"
        self._values = {name[len(self._prefix):]: value for name, value in watch.inputs.items()
                        if name.startswith(self._prefix)}

    def __getitem__(self, name):
        self._read.add(self._prefix + name)
        return self._values[name]

    def __setitem__(self, name, value):
        self._values[name] = value

    def __delitem__(self, name):
        self._read.add(self._prefix + name)
        del self._values[name]

    def __iter__(self):
        self._read.add(self._prefix)
        return iter(self._values)

    def __len__(self):
        return sum(1 for _ in self)

    def copy(self):
        return dict(self)


class Watch:
    def __init__(self, inputs, folder):
        self.inputs = inputs
        self.inputs_read = set()
        self.absent_paths = set()
        self.is_volatile = False
        self.withheld = set()
        self._folder = folder
        self._libraries = tuple(sys.path)
        self._access = os.access

        os.environ = Inputs(self, "env")
        os.getcwd = self._current_folder
        system = Inputs(self, "system")
        os.uname = self._with_hostname(os.uname(), system)
        _socket.gethostname = lambda: system["hostname"]
        # These raise no audit event.
        for name in ID_FUNCTIONS:
            setattr(os, name, self._misleading(getattr(os, name)))
        for name in ("stat", "lstat", "access"):
            setattr(os, name, self._watched(getattr(os, name)))
        self.system = system
        sys.meta_path.append(self)
        sys.addaudithook(self._on_event)

    def find_spec(self, name, *_):
        """Python asks here last. rez might have the module, and a script might do without it unnoticed."""
        caller = sys._getframe(1)
        while "importlib" in caller.f_code.co_filename:
            caller = caller.f_back
        if not caller.f_code.co_filename.startswith((*self._libraries, "<frozen")):
            self._withhold("the module " + name)

    def _current_folder(self):
        self.is_volatile = True
        return self._folder

    @staticmethod
    def _with_hostname(real, system):
        return lambda: os.uname_result((real.sysname, system["hostname"], *real[2:]))

    def _misleading(self, function):
        def misleading():
            self._withhold("the user's ids")
            return function()

        return misleading

    def _withhold(self, what):
        self.is_volatile = True
        self.withheld.add(what)

    def _watched(self, function):
        def watched(path, *arguments, **keywords):
            self._note_path(path)
            return function(path, *arguments, **keywords)

        return watched

    def _note_path(self, path):
        if isinstance(path, (str, bytes, os.PathLike)):
            path = os.fsdecode(path)
            if not path.startswith(self._libraries) and "\0" not in path:
                self.is_volatile = True
                if not self._access(path, os.F_OK):
                    self.absent_paths.add(path)

    def _on_event(self, event, arguments):
        if event in FILE_EVENTS:
            self._note_path(arguments[0])
            # Unlike the standard library, site-packages and dist-packages change under the same Python.
            self.is_volatile |= event == "open" and "-packages/" in str(arguments[0])
        elif event in PROGRAM_EVENTS:
            self._withhold("what a program says in your environment")
        elif event in NETWORK_EVENTS:
            self._withhold("the network")
