"""The bytes of a .tdl file: header, metadata, interleaved tile streams. It knows nothing of pictures."""
