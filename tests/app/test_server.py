"""What the extension changes in Jupyter's server. The browser tests run with all of it in place."""

from unittest.mock import Mock

from lossfit_widgets.app.extension.server import _load_jupyter_server_extension


def test_the_configured_kernel_connection_is_kept_and_sends_without_delay():
    class Configured:
        websocket_handler = Mock()

        def connect(self):
            return "connected"

    server = Mock(base_url="/", max_buffer_size=10**9)
    server.web_app.settings = {"kernel_websocket_connection_class": Configured}
    _load_jupyter_server_extension(server)
    assert server.web_app.settings["kernel_websocket_connection_class"]().connect() == "connected"
    Configured.websocket_handler.set_nodelay.assert_called_once_with(True)
