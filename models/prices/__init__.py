"""Models of retail prices that read wholesale markets and neighbouring areas."""
