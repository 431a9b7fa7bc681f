"""SignalProcessing: filters, features and decoders."""
