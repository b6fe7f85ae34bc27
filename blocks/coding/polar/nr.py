"""The construction and rate matching of 5G NR's polar codes: 3GPP TS 38.212, 5.3.1 and 5.4.1."""

import math

import numpy as np

from fiberflow.blocks.coding.polar.transform import Layout, make_layout
from fiberflow.flowgraph import Array

SHORTEST_MOTHER, LONGEST_MOTHER = 32, 1024

# The inputs from the least to the most reliable, each as two digits of base 32.
_SEQUENCE = (
    "00010204080g1003052009060h0a0i400c11210k80120o14074122g00b1824420j0d1g0e28810l4413820qg12g15"
    "0p0m48848816g23023194g0s251ag41h2a8g50g890gg60h0261c432h1i290fa0451k0n46c02c492i1o0r3117832k"
    "4a4h850t1b32g32o4c0u4i27868951i01d34k01j4k1e2b8a8hg538521l614o2d54o08c8ig61m2j1pg93g472e9162"
    "2l8kga1q584b332m1s8o2p92ghgc644d354j5g4egia10v682qh194a2gk874l36399g98532s1f8bc1h2a46gc24m4p"
    "553a1na8goi1h43h4q2f8d3ci27056g7h8638ek1gb8ji4931r59hg3i8l4s2n653k5a1tgjgdk28p8mge5h95c42ri8"
    "o1665c3o69ag1u8q4f375i962tk46aiga3c899o23b5k4n6h8sk82u6c9acgj0b0a5gl4r6i9hh39c3d5ogmgp3j5771"
    "a69io44tkga93e3l6k5bo8aa72h5gqc39k6od08f8n4uahh6l03maci3gsc55d3ph967og5j74ai9om0c65ehai5c98r"
    "3qe0b1hh6b1vakcagfi6hc5l978t783s6d5mk3hi8ui99bb26jch5pccaoiak5ihgn7g6e2va7hkp0cib49j9dd16lho"
    "q0ic5qk6ck73s0iid29ek9o3b8gr3fab6m9l5se16pcoj1ikh7ka754vd49mgto5j2khad3nioaj6qbgkc76c79pe2gu"
    "ae79hbo65f3rkij4alo96s9qd8cbl1i7b38v5n7a3thdkkj8am9s7hoahjape4cdcj6fl2heohdgb55r7ckojgibocm1"
    "3u7ihlceaqe8b6cl9fhp7kij5thml4b9m2id6noik7asd3cmegl8p1baiecphqokilhs6r9nm4imipkbd5oop2j3iqcq"
    "77lgkd7obh5ubckekjaff09r6tbij5d6d9e3j6gv7bcsanbko79t6udae57dhfq1p4m8q2klp8obj9isdhmgpgq4ars1"
    "7jkme69ul3jas2odbodckpn0hnq8jh7eb7e9cfojifl6dil5at7leakqjcbb3v5voecndkjihrehl97mm3auinksomec"
    "7plahtcrp3olm5bddojklhbmd7eiop7qbjf1huctirbeekkfs4p5j7lcm6ddoq7sblitqglim9jof2p6dbs8cu6vknlk"
    "q3jbeoe7osp9mamhq5mcr0paiusgmilobpdjph9vjdpcf4deq6krf87fbqebjejjdlbspiedfgktl7mkq9jlavejdmn1"
    "7reedqdpel7nlbqan2s3kuofqhpkmot0onbfs5jmldqcjpm77tljpos6len4qibndsemf3cvf5s9orepjqn8qku0r1ll"
    "otsambp7eqjslm7umdhvshoupbbrlpdfivf9r2mjf6scmepdesqoq7mllqsingr4pjpednt1fajfkvn3skefqbbtfht2"
    "plmmu1r8fcjnmplsdrn5qdsobupmqjmqfirgn6dtenjrt4lfs7ppfkqen9pqmsduu2t8erqlr3jtsbf7lnnapsnhqmqp"
    "foov7vu4sdmfetsjjunctgr5fblrniqqeuu8bvsepfugr6slmnfdr9ltt3nkqsfjmrpnsqrasmfmt5n7norhfeluspfl"
    "rcqfv0dvmtprt6rit9u3nbfpqnssmuptu5tarkfqndthu6njqrtcpusfr7jvroevtineu9fsqtnluasnrbqunmtkuhsr"
    "ucnprdtofflvt7uirjnqfnstremvv1rltbv2uksunstdu7rmpvtjfrrpuonftev4ubrqfttludv8rstmqvnnvgfuujtp"
    "nruetqrfulumsvv3nttsrnupv5uqtfrrv6nufvusv9tnvartufruvhtrvcvittuntuurvkv7vonvutvbuuvdtvvjvlrv"
    "vevmvpvquvvsvfvnvrvtvuvv"
)
_SUB_BLOCKS = "012435678g9haibjckdlemfnopqsrtuv"


def reliability_sequence(size: int) -> Array:
    """The inputs of a mother code of this length, the least reliable first."""
    inputs = np.array([int(_SEQUENCE[at : at + 2], 32) for at in range(0, len(_SEQUENCE), 2)])
    return np.asarray(inputs[inputs < size])


def matched_layout(size: int, carried: int, n: int) -> Layout:
    """For `carried` bits, with the CRC, in `n`: by repetition, puncturing or shortening."""
    blocks = np.array([int(digit, 32) for digit in _SUB_BLOCKS])
    buffer = np.arange(size).reshape(32, -1)[blocks].ravel()
    frozen = shortened = buffer[:0]
    if n >= size:
        sent = np.resize(buffer, n)
    elif 16 * carried <= 7 * n:
        weak = 3 * size / 4 - n / 2 if 4 * n >= 3 * size else 9 * size / 16 - n / 4
        sent, frozen = buffer[-n:], np.append(buffer[:-n], np.arange(math.ceil(weak)))
    else:
        sent, frozen, shortened = buffer[:n], buffer[n:], buffer[n:]
    inputs = reliability_sequence(size)
    return make_layout(size, inputs[~np.isin(inputs, frozen)][-carried:], sent, shortened)


def uplink_layout(carried: int, n: int) -> Layout:
    """With the standard's choice of the mother code, and its triangular channel interleaver."""
    size = 1 << (n - 1).bit_length()
    if 16 * n <= 9 * size and 16 * carried < 9 * n:
        size //= 2
    size = max(SHORTEST_MOTHER, min(size, 1 << (8 * carried - 1).bit_length(), LONGEST_MOTHER))
    layout = matched_layout(size, carried, n)
    side = (math.isqrt(8 * n - 7) + 1) // 2
    columns = np.concatenate([np.arange(side - row) for row in range(side)])[:n]
    return layout._replace(sent=layout.sent[np.argsort(columns, kind="stable")])


def plain_layout(carried: int, n: int) -> Layout:
    """From the next power of two, and with the bits in their own order."""
    if n.bit_count() == 1:
        return make_layout(n, reliability_sequence(n)[-carried:], np.arange(n), np.arange(0))
    layout = matched_layout(max(SHORTEST_MOTHER, 1 << n.bit_length()), carried, n)
    return layout._replace(sent=np.sort(layout.sent))
