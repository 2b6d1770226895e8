"""From a described band to the bytes that it carried, with no knowledge of the protocol."""
