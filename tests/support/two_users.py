"""Has a site whose memory two real users share through a group."""

import grp
import os
import shutil

from harness import BIN, Site, wait_for

GROUP = "users"
OWNER, MEMBER = 61001, 61002
NODE = "n '{0}' 1 1\np in_address out_address\ne {1}00000 {1}00000\n"


class SharedSite(Site):
    """Has its own copy of mpmctl and mpmxbp, which any user can run."""

    def __init__(self, folder):
        super().__init__(folder)
        self.group = grp.getgrnam(GROUP).gr_gid
        os.chown(folder, 0, self.group)
        folder.chmod(0o2775)
        for program in ["mpmctl", "mpmxbp"]:
            shutil.copyfile(BIN / program, folder / program)
            (folder / program).chmod(0o755)
        self.write("a.db", NODE.format("A", 1))
        self.write("b.db", NODE.format("B", 2))
        self.write("a.conf",
                   f"database a.db\ngroup {GROUP}\nprocessor 1 sim\n")

    def write(self, name, text):
        self.source(text, name).chmod(0o644)

    def mpmctl(self, user, *arguments, code=0):
        return self.run("setpriv", "--reuid", user, "--regid", user,
                        "--groups", self.group, "./mpmctl", *arguments,
                        code=code, umask=0o077)

    def up_with_members_controller(self, *arguments):
        self.mpmctl(OWNER, "up", "--unsupervised", *arguments)
        return self.mpmctl(MEMBER, "up", *arguments)

    def files(self):
        return set(self.file.parent.glob(f"{self.file.name}+*")) | \
            set(self.file.parent.glob(self.file.name))

    def wait_for_complaint(self, text):
        wait_for(lambda: text in self.run("mpmctl", "status",
                                          code=None).stderr)
        self.run("mpmctl", "status", code=1)
