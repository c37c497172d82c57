"""A real kernel, with messages to its widgets as a browser would send them."""

from contextlib import contextmanager

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager

from support.browser import PATIENCE


@contextmanager
def running_kernel():
    manager = KernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    manager.start_kernel()
    client = manager.client()
    try:
        client.start_channels()
        client.wait_for_ready(PATIENCE)
        yield Kernel(client)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


class Kernel:
    def __init__(self, client):
        self._client = client

    def run(self, code, **options):
        """What the cell prints, with its error if it has one."""
        said = ""
        for content in self._replies(self._client.execute(code, stop_on_error=False, **options)):
            said += content.get("text", "") + content.get("evalue", "")
        return said.strip()

    def set(self, widget_id, **state):
        """Change a widget from outside. Returns the texts that other widgets got as a result."""
        content = {"comm_id": widget_id, "data": {"method": "update", "state": state}}
        message = self._client.session.msg("comm_msg", content)
        self._client.shell_channel.send(message)
        replies = self._replies(message["header"]["msg_id"])
        values = [reply.get("data", {}).get("state", {}).get("value") for reply in replies]
        return " ".join(value for value in values if isinstance(value, str))

    def _replies(self, request):
        while True:
            message = self._client.get_iopub_msg(timeout=PATIENCE)
            if message["parent_header"].get("msg_id") == request:
                if message["content"].get("execution_state") == "idle":
                    return
                yield message["content"]
