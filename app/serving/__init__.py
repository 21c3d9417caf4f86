"""What surrounds a pricing route: keys, admission, streaming, problem replies, metrics, logs."""
