"""An empty round trip from a PC/SC client through pcscd and vpcd to `cardsim serve`."""

import subprocess
import tempfile
from pathlib import Path

from apdu import pcsc
from apdu.errors import Error
from cardsim import VirtualCard
from tests.benchmarks.measure import median_ms, show
from tests.support import CARDSIM, SELECT


def main():
    try:
        name = pcsc.find_slot("Virtual PCD 00 00").name
    except Error as error:
        print(f"not measured: {error}")
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "card.json")
        VirtualCard(path=path).close()
        with subprocess.Popen([*CARDSIM, "serve", path], stderr=subprocess.DEVNULL) as server:
            try:
                pcsc.wait_for_card(name, 30)
                with pcsc.PcscReader(name) as reader:
                    show(
                        "round trip of SELECT through pcscd, median", median_ms(reader.transmit, [SELECT] * 2000), "ms"
                    )
            finally:
                server.terminate()


if __name__ == "__main__":
    main()
