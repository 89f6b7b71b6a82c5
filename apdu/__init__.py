"""ISO/IEC 7816-4 with no biometrics: BER-TLV, APDUs, transports, SCP03, dumps, traces and scripts."""
