"""The sizes at which reading changes its method. No result depends on them; tests make them small."""

from typing import NamedTuple


class Sizes(NamedTuple):
    block_rows: int = 32_768  # the most rows in a block
    piece_bytes: int = 4 << 20  # text that one thread parses at a time
    whole_bytes: int = 512 << 10  # text up to this size is examined whole
    sample_bytes: int = 64 << 10  # of longer text, the start that is examined
    stream_bytes: int = 64 << 20  # data from this size on is not kept in memory

    def for_many_files(self) -> "Sizes":
        """Each of many files is examined only as far as it takes to find its layout."""
        brief = min(self.sample_bytes, 16 << 10)
        return self._replace(whole_bytes=brief, sample_bytes=brief)


DEFAULT_SIZES = Sizes()
