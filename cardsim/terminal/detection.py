"""Selecting a card's application, and finding out which profile it follows."""

from apdu.command import MAX_SHORT_LE, Command, Ins, Response
from apdu.dumps import parse_hex
from apdu.errors import CardError, InputError
from apdu.status import Status, StatusError
from apdu.transport import Transport, send
from bit_templates.bit import Bit, BitGroup
from cardsim.profiles import DEFAULT_PROFILE, NAMES, Profile, document_of, load_profile, own_profile_for


def select(transport: Transport, aid: bytes) -> Response:
    command = Command(0x00, Ins.SELECT, 0x04, 0x00, aid, MAX_SHORT_LE)
    response = send(transport, command)
    if response.sw == Status.LAST_COMMAND_EXPECTED:  # another program left a chain open; that answer has ended it
        return send(transport, command)
    if response.sw == Status.WRONG_P1_P2:  # some cards select only without a response
        return send(transport, Command(0x00, Ins.SELECT, 0x04, 0x0C, aid))
    return response


def select_profile(transport: Transport, profile: Profile) -> None:
    response = select(transport, profile.aid)
    if not response.ok:
        raise StatusError("SELECT", response.sw, f"is this a {profile.name} card?")


def detect(transport: Transport) -> tuple[Profile, tuple[Bit, ...]]:
    """Try each profile's AID, and leave the application selected."""
    tried = set()
    for name in NAMES:
        aid = parse_hex(document_of(name)["aid"])
        if aid not in tried and select(transport, aid).ok:
            profile = load_profile(name)
            bits = read_bits(transport, profile)
            return own_profile_for(bits[0]) if name == DEFAULT_PROFILE else profile, bits
        tried.add(aid)
    raise CardError(
        "the card has none of the applications that we know: describe it in a file, and give --profile FILE"
    )


def read_bits(transport: Transport, profile: Profile) -> tuple[Bit, ...]:
    """None if the profile has no command for them."""
    if not profile.read_bit:
        return ()
    response = send(transport, profile.read_bit[0])
    if response.sw in (Status.NOT_FOUND, Status.REFERENCE_NOT_FOUND):
        raise StatusError("reading the BIT", response.sw, "this card offers no on-card comparison")
    try:
        bits = BitGroup.read(response.require_ok("reading the BIT")).strict().bits
    except InputError as error:
        raise CardError(f"the card's BIT group is malformed: {error}") from error
    if not bits:
        raise CardError("the card's BIT group is empty: it has no finger for on-card comparison")
    return bits
