"""The nine population models that set the quota from 2013 to 2018."""
