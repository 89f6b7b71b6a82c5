"""From a fingerprint image to its skeleton. All but `image` needs the [image] extra."""
