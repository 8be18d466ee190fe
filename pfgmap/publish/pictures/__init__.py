"""Maps as pictures, for print and for pages whose scripts are off."""
