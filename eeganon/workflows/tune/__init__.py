"""Search methods and settings for the most faithful release within limits of risk and utility loss."""
